import { BARS, describeHidden, formatImage, type ImageName, parseBar, parseSeverity } from '@hermes/core';
import { readVexFiles, rejectedError } from '@hermes/review';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../base/command.ts';
import { EXIT } from '../base/failure.ts';
import { IMAGE_ARG, PLATFORM_FLAG } from '../base/flags.ts';
import type { Session } from '../base/session.ts';
import { isWorkersOwnTrouble, lookAfresh, lookAtUsualOrAll, NoWorkerError } from '../images/afresh.ts';
import { resolveName } from '../images/name.ts';
import { parseSelectors, type Selectors } from '../images/platforms.ts';
import { type ScanOptions, scanPlatforms } from '../images/scanning.ts';
import { chooseForReview, unheldJson } from '../images/unheld.ts';
import { type Gate, gateFailure } from '../reports/gate.ts';
import { loadScanned, type Scanned, type ScannedImage } from '../reports/scanned.ts';
import { findingJson } from '../show/difference.ts';
import { BRIEF_FLAG } from '../show/flags.ts';
import { imageJson, label, machineJson, platformJson, summaryJson } from '../show/image.ts';
import { briefingLines, tableLines } from '../show/screen.ts';
import { signaturesJson } from '../show/signatures.ts';

export default class Scan extends HermesCommand {
  static override summary = "Scan an image with trivy, and print the report's table and a briefing.";
  static override description =
    `Looks at the registry afresh, queues the image if it is new, and stores the report. A report that exists for the digest, from any repository, is printed without running trivy.

A running worker does the scan. With none, or if only your own Docker login can read the image, it is done here. If a pinned tag has moved, this means the new version.`;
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
        ? null
        : {
            severity: parseSeverity(failOn),
            ignoreUnfixed: flags['ignore-unfixed'] ?? false,
            allow: (flags.allow ?? []).map(parseBar),
          };
    return this.withSession(flags, async (session) => {
      // A file that cannot be read is an error, and not a gate that failed.
      readVexFiles(session.config.vex);
      const name = await resolveName(session, args.image);
      const options = { force: flags.force, maxAge: gate ? session.config.scanner.rescan_interval : undefined };
      const { digest, platforms, lacking = [] } = await scanImage(session, name, selectors, gate, options);
      const { output } = this;
      const all = output.json ? [] : platforms.map(({ briefed }) => briefed).filter(({ tableOf }) => !tableOf);
      output.print(...(flags.brief ? [] : await tableLines(name, all)), ...briefingLines(output, name, all));
      const documents = platforms.map((scanned) => conclude(session, name, scanned, gate));
      for (const each of gate ? lacking : []) output.note(`${label(name, each)} fails the gate: it has no report.`);
      const passed = gate && lacking.length === 0 && documents.every((each) => each.gate_failure === null);
      // Without a gate, a rejection is a failure only where it leaves no report to print.
      if (passed === false || platforms.some(({ summary }) => summary === null)) process.exitCode = EXIT.rejected;
      return { ...imageJson(name, digest), passed, platforms: documents, unfetched: lacking.map(unheldJson) };
    });
  }
}

async function scanImage(
  session: Session,
  name: ImageName,
  named: Selectors,
  gate: Gate | null,
  options: ScanOptions,
): Promise<ScannedImage> {
  try {
    // A gate must not pass an image that has none of the platforms which it is there for.
    const { image, selectors } = gate
      ? { image: await lookAfresh(session, name, named), selectors: named }
      : await lookAtUsualOrAll(session, name, named);
    const { current, candidate } = image;
    const version = candidate ?? current;
    const { chosen, lacking } = await chooseForReview(session, name, version, selectors);
    const platforms = await scanPlatforms(session, name, version, chosen, options);
    if (candidate)
      session.output.note(`${formatImage(name)} has moved. This is its candidate; the pin is ${current.digest}.`);
    return {
      digest: version.digest,
      lacking,
      platforms: await Promise.all(platforms.map((each) => loadScanned(session, name, each))),
    };
  } catch (error) {
    if ((await session.login()).mayStore || !(error instanceof NoWorkerError || isWorkersOwnTrouble(error)))
      throw error;
    const { scanHere } = await import('../reports/unstored.ts');
    return scanHere(session, name, named, options);
  }
}

function conclude(
  { output }: Session,
  name: ImageName,
  scanned: Scanned,
  gate: Gate | null,
): { gate_failure: string | null } {
  const { stored, summary, state } = scanned;
  if (stored?.state === 'rejected') output.warn(rejectedError(name, stored).message);
  const hidden = describeHidden(scanned.hidden);
  // The briefing has said so, unless --json dropped it.
  if (hidden !== null && output.json)
    output.note(`In ${label(name, scanned)}, ${hidden}. trivy's table and counts include them.`);
  const failure = gate && gateFailure(gate, scanned);
  if (gate && (failure !== null || !stored?.tableOf))
    output.note(`${label(name, scanned)} ${failure === null ? 'passes the gate' : `fails the gate: ${failure}`}.`);
  const document = {
    ...(stored === null ? { ...machineJson(scanned.digest, scanned.platform), state } : platformJson(stored)),
    stored: stored !== null,
    ...summaryJson(summary),
    warnings: scanned.warnings,
    ...signaturesJson(scanned.briefed.signatures),
    findings: scanned.findings.map((finding) => ({
      ...findingJson(finding),
      known_exploited_since: finding.knownExploitedSince,
      epss: finding.epss,
    })),
    hidden: scanned.hidden.map(({ finding, status, ...word }) => ({
      ...findingJson(finding),
      vex_status: status,
      ...word,
    })),
  };
  return { ...document, gate_failure: failure };
}
