import { NoWorkerError } from '@hermes/api';
import { isWorkersOwnTrouble } from '@hermes/api/images/afresh';
import { scanImage } from '@hermes/api/operations/scans';
import { BARS, describeHidden, type ImageName, parseBar, parseSeverity } from '@hermes/core';
import { rejectedError } from '@hermes/review';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors } from '../images/platforms.ts';
import { type Scanned, type ScannedImage, toScanned } from '../reports/scanned.ts';
import type { ScanRequest } from '../reports/unstored.ts';
import { findingJson } from '../show/difference.ts';
import { BRIEF_FLAG } from '../show/flags.ts';
import { imageJson, label, machineJson, platformJson, summaryJson, unheldJson } from '../show/image.ts';
import { briefingLines, tableLines } from '../show/screen.ts';
import { signaturesJson } from '../show/signatures.ts';

export default class Scan extends HermesCommand {
  static override summary = "Scan an image with trivy, and print the report's table and a briefing.";
  static override description =
    `Looks at the registry afresh, queues the image if it is new, and stores the report. A report that exists for the digest, from any repository, is printed without running trivy.

A running worker does the scan. With none, or if only your own Docker login can read the image, it is done here, unless the command works through the API. If a pinned tag has moved, this means the new version.`;
  static override examples = [
    'hermes scan quay.io/cilium/cilium:v1.18.6',
    {
      description: 'As a gate in CI:',
      command: 'hermes scan --fail-on high --ignore-unfixed registry.example/team/app:1.4',
    },
    { description: 'Again, for every platform:', command: 'hermes scan --force --platform all nginx:1.29' },
  ];
  static override args = { image: IMAGE_ARG };
  static override flags = {
    platform: PLATFORM_FLAG,
    brief: BRIEF_FLAG,
    force: Flags.boolean({ summary: 'Scan even if there is a report. It takes a rejected image back to scanned.' }),
    'fail-on': Flags.string({
      summary:
        'Exit 3 for a finding this severe or worse (unknown, low, medium, high, critical), for a rejected image, and for one that trivy could not check in full (see --allow). It renews a report older than scanner.rescan_interval.',
      helpValue: 'SEVERITY',
    }),
    'ignore-unfixed': Flags.boolean({
      summary: 'With --fail-on, pass over findings that have no fix.',
      dependsOn: ['fail-on'],
    }),
    allow: Flags.string({
      summary: `With --fail-on, lift a bar: ${BARS.join(', ')}. May repeat.`,
      helpValue: 'BAR[,BAR]',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
      dependsOn: ['fail-on'],
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(Scan);
    const selectors = parseSelectors(flags.platform);
    const failOn = flags['fail-on'];
    const gate =
      failOn === undefined
        ? undefined
        : {
            severity: parseSeverity(failOn),
            ignoreUnfixed: flags['ignore-unfixed'] ?? false,
            allow: (flags.allow ?? []).map(parseBar),
          };
    return this.withSession(flags, async (session) => {
      const { output } = this;
      const name = await resolveName(session, args.image);
      const table = !flags.brief && !output.json;
      const request = { image: name, platforms: selectors, force: flags.force ?? false, gate, table };
      const { digest, platforms, lacking = [] } = await scan(session, request);
      const all = output.json ? [] : platforms.map(({ briefed }) => briefed).filter(({ tableOf }) => !tableOf);
      output.print(...(table ? tableLines(name, all) : []), ...briefingLines(output, name, all));
      const documents = platforms.map((scanned) => conclude(session, name, scanned, gate !== undefined));
      for (const each of gate ? lacking : []) output.note(`${label(name, each)} fails the gate: it has no report.`);
      const passed = gate ? lacking.length === 0 && platforms.every(({ failure }) => failure === null) : null;
      // Without a gate, a rejection is a failure only where it leaves no report to print.
      if (passed === false || platforms.some(({ briefed }) => briefed.summary === null))
        process.exitCode = EXIT.rejected;
      return { ...imageJson(name, digest), passed, platforms: documents, unfetched: lacking.map(unheldJson) };
    });
  }
}

async function scan(session: Session, request: ScanRequest): Promise<ScannedImage> {
  try {
    const { digest, briefings, unfetched } = await session.api.call(scanImage, request);
    return { digest, platforms: briefings.map(toScanned), lacking: unfetched };
  } catch (error) {
    if (session.isRemote || !(error instanceof NoWorkerError || isWorkersOwnTrouble(error))) throw error;
    const context = await session.direct.context();
    if (context.mayStore) throw error;
    return (await import('../reports/unstored.ts')).scanHere(context, request);
  }
}

function conclude({ output }: Session, name: ImageName, scanned: Scanned, isGated: boolean): object {
  const { stored, state, failure, briefed } = scanned;
  const { summary, assessment } = briefed;
  if (stored?.state === 'rejected') output.warn(rejectedError(name, stored).message);
  const hidden = describeHidden(assessment.hidden);
  const which = label(name, { platform: briefed.platform });
  // The briefing has said so, unless --json dropped it.
  if (hidden !== null && output.json) output.note(`In ${which}, ${hidden}. trivy's table and counts include them.`);
  if (isGated && (failure !== null || !stored?.tableOf))
    output.note(`${which} ${failure === null ? 'passes the gate' : `fails the gate: ${failure}`}.`);
  const document = {
    ...(stored === null ? { ...machineJson(briefed.digest, briefed.platform), state } : platformJson(stored)),
    stored: stored !== null,
    ...summaryJson(summary),
    warnings: briefed.warnings,
    ...signaturesJson(briefed.signatures),
    findings: assessment.findings.map((finding) => ({
      ...findingJson(finding),
      known_exploited_since: finding.knownExploitedSince,
      epss: finding.epss,
    })),
    hidden: assessment.hidden.map(({ finding, status, ...word }) => ({
      ...findingJson(finding),
      vex_status: status,
      ...word,
    })),
  };
  return { ...document, gate_failure: failure };
}
