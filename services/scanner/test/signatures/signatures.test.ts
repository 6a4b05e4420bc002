import { describeWith } from '@hermes/testkit/vitest';
import { describe } from 'vitest';
import { looks } from './looks.ts';
import { policy } from './policy.ts';
import { useRig } from './rig.ts';
import { trustedRoot } from './trusted-root.ts';
import { verification } from './verify.ts';
import { vex } from './vex.ts';

describeWith(['cosign', 'trivy', 'sample-db'], 'signatures', () => {
  const rig = useRig();
  describe('verification', () => verification(rig));
  describe('looks', () => looks(rig));
  describe('the trusted root', () => trustedRoot(rig));
  describe('VEX', () => vex(rig));
  describe('policy', () => policy(rig));
});
