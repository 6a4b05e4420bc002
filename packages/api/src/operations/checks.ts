import { STATES } from '@hermes/core';
import { ROLES } from '../caller.ts';
import { watchImages } from '../check/watch.ts';
import { requireVisible } from '../images/visible.ts';
import { operation } from '../operation.ts';
import { machineShape } from '../shapes/platform.ts';

const JUDGEMENTS = [...STATES, 'blocked'] as const;

/** In seconds. */
export const LONGEST_WAIT: number = 30 * 86_400;

export const checkImages = operation({
  summary: 'Whether images would be served now. Those that would not are queued, unless a viewer asks.',
  method: 'POST',
  path: '/checks',
  roles: ROLES,
  waits: true,
  input: (t) =>
    t.Object({
      images: t.Array(t.Object({ image: t.Image(), platforms: t.Optional(t.Selectors()) }), { maxItems: 5000 }),
      wait: t.Optional(
        t.Number({
          minimum: 0,
          maximum: LONGEST_WAIT,
          description: 'Seconds to wait for verdicts. A rejection or a dismissal ends it.',
        }),
      ),
    }),
  output: (t) =>
    t.Object({
      passed: t.Boolean(),
      images: t.Array(
        t.Object({
          image: t.Image(),
          state: t.OneOf([...JUDGEMENTS, 'not_found', 'forbidden', 'no_platform'], {
            description: 'Only `approved` is served.',
          }),
          reason: t.Nullable(t.String()),
          digest: t.Nullable(t.Digest()),
          platforms: t.Array(
            t.Object({ digest: t.Digest(), platform: t.Nullable(machineShape(t)), state: t.OneOf(JUDGEMENTS) }),
          ),
        }),
        { description: 'In the order of the request.' },
      ),
    }),
  async handle(context, { images: wanted, wait = 0 }) {
    for (const { image } of wanted) requireVisible(context, image);
    // Each costs a job and a request to its registry, so one that repeats is looked at once.
    const distinct = new Map(wanted.map((each) => [JSON.stringify(each), each]));
    const checked = await watchImages(context, [...distinct.values()], wait * 1000);
    const byKey = new Map([...distinct.keys()].map((key, at) => [key, checked[at]]));
    const images = wanted.flatMap((each) => byKey.get(JSON.stringify(each)) ?? []);
    return { passed: images.every(({ state }) => state === 'approved'), images };
  },
});
