import type { Exploitation, FeedStatuses } from '../feeds/feeds.ts';
import type { Digest } from '../names/digest.ts';
import type { ImageName } from '../names/reference.ts';
import type { Platform } from '../oci/platform.ts';
import type { Finding, Package } from '../reports/report.ts';
import type { State } from '../review/states.ts';
import type { SignatureCheck } from '../signatures/judge.ts';
import type { AnchoredSigner } from '../signatures/signer.ts';
import type { HiddenFinding } from '../vex/apply.ts';
import type { Coverage } from './bars.ts';

/** One platform's manifest, as policy sees it. Its outcome is null if there is no report. */
export interface PolicySubject extends Omit<Coverage, 'foreignLayers'> {
  /** Where hermes has itself seen it. A rule matches if it covers any of them. */
  readonly names: readonly ImageName[];
  readonly state: State;
  /** Those that count, after VEX. */
  readonly findings: readonly (Finding & Partial<Exploitation>)[];
  readonly hidden?: readonly HiddenFinding[];
  /** Why the VEX files could not be applied. */
  readonly vexProblem?: string | null;
  /** Left out, the feeds are missing. */
  readonly feeds?: FeedStatuses;
  /** Needed only by `deny_licences`. */
  readonly packages?: readonly Package[] | undefined;
  readonly signers?: readonly AnchoredSigner[];
  /** Those of the repositories that the rule covers. */
  readonly signatureChecks?: readonly SignatureCheck[];
  /** Null if there is no approved predecessor. */
  readonly predecessorFindings: readonly Finding[] | null;
  /** There is one, but its findings are not given, since its report is on other advisories. */
  readonly predecessorIsApart?: boolean;
  /** A person rejected or rescinded the image that it would succeed, which therefore excuses nothing. */
  readonly predecessorIsWithdrawn?: boolean;
  readonly firstSeenAt: Date;
  /** A person rejected or rescinded it, and none has approved it since. */
  readonly withheld: boolean;
  /** An image of which the same is true, and whose config or diff ids this one has. */
  readonly repacks?: Digest | undefined;
  /** An index lists it under this platform, which is not that of its config. */
  readonly mislabelledAs?: Platform | undefined;
  /** It has foreign layers, which the scan did not see. */
  readonly incomplete: boolean;
}
