import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client';

const HOOKS = ['mutate', 'validate'] as const;
const RESULTS = ['allowed', 'patched', 'warned', 'denied', 'failed'] as const;
export type Hook = (typeof HOOKS)[number];
export type ReviewResult = (typeof RESULTS)[number];

export interface Metrics {
  review(hook: Hook, result: ReviewResult, seconds: number): void;
  certificate(validUntil: Date): void;
  scrape(): Promise<{ type: string; body: string }>;
}

/** The process's own metrics cost a timer, so they are collected only if anything is `served`. */
export function createMetrics(served: boolean): Metrics {
  const registry = new Registry();
  const registers = [registry];
  if (served) collectDefaultMetrics({ register: registry });
  const reviews = new Counter({
    name: 'hermes_admission_reviews_total',
    help: 'Reviews by their result.',
    labelNames: ['hook', 'result'],
    registers,
  });
  const durations = new Histogram({
    name: 'hermes_admission_review_duration_seconds',
    help: 'Time to decide a review.',
    labelNames: ['hook'],
    buckets: [0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 5],
    registers,
  });
  for (const hook of HOOKS) {
    durations.zero({ hook });
    for (const result of RESULTS) reviews.inc({ hook, result }, 0);
  }
  const expiry = new Gauge({
    name: 'hermes_admission_certificate_expiry_timestamp_seconds',
    help: "When the webhook's certificate expires.",
    registers,
  });
  // Absent without TLS: a zero would read as long expired.
  expiry.remove();

  return {
    review(hook, result, seconds) {
      reviews.inc({ hook, result });
      durations.observe({ hook }, seconds);
    },
    certificate: (validUntil) => expiry.set(validUntil.getTime() / 1000),
    async scrape() {
      return { type: registry.contentType, body: await registry.metrics() };
    },
  };
}
