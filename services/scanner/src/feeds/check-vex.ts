import type { Config } from '@hermes/config';
import { readVexFiles } from '@hermes/review';
import { refuseIgnoredVex } from '../trivy/options.ts';

/** Throws at VEX that would not be applied: a file under `vex:` that cannot be read, or a `--vex` that trivy would ignore. */
export function checkVex({ vex, trivy }: Config): void {
  readVexFiles(vex);
  refuseIgnoredVex(trivy.args);
}
