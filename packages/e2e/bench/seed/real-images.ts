import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import {
  type Advisory,
  buildBlob,
  buildManifest,
  digestOf,
  type Image,
  MEDIA_TYPES,
  mustRun,
  tar,
} from '@hermes/testkit';

export const APPS = ['node', 'python'] as const;
export type App = (typeof APPS)[number];

const FOLDER = join(homedir(), '.cache/hermes-tools/bench-layers');
const TAR_END = 1024;

// Invented, for Debian's source packages, in about the numbers that real advisories give for these images.
const ADVISORY_COUNTS = {
  ...{ glibc: 20, openssl: 20, curl: 30, perl: 20, 'util-linux': 10, nodejs: 40, systemd: 10, gnutls28: 20 },
  ...{ krb5: 10, pam: 5, binutils: 50, linux: 4300 },
};

export const REAL_ADVISORIES: Advisory[] = Object.entries(ADVISORY_COUNTS).flatMap(([name, count]) =>
  Array.from({ length: count }, (_, number) => ({
    id: `SAMPLE-${name}-${number}`,
    ecosystem: 'debian',
    package: name,
    severity: 'MEDIUM',
    title: `Invented advisory ${number}, with a title of about the length that real ones have`,
  })),
);

export interface RealImages {
  /** The app's first version. Each `label` gives another digest to the same layers. */
  first(label: string): Image;
  /** A version with one dependency bumped and these files added, which make its top layer a new one. */
  update(files: Record<string, string>): Image;
}

/** Debian, a runtime and an app's dependencies, each whole. They are built once, which takes a few minutes. */
export async function realImages(app: App): Promise<RealImages> {
  if (!existsSync(join(FOLDER, 'python-app-2.tar.gz')))
    await mustRun(join(import.meta.dirname, 'build-layers'), [FOLDER]);
  const read = (name: string): Buffer => readFileSync(join(FOLDER, `${name}.tar.gz`));
  const base = [layerOf(read('debian')), layerOf(read(app))];
  const first = layerOf(read(`${app}-app-1`));
  const bumped = gunzipSync(read(`${app}-app-2`));
  return {
    first: (label) => imageOf([...base, first], label),
    update: (files) =>
      imageOf([...base, layerOf(gzipSync(Buffer.concat([tar(files).subarray(0, -TAR_END), bumped])))], ''),
  };
}

interface Layer {
  readonly blob: Image['config'];
  readonly diffId: string;
}

function layerOf(packed: Buffer): Layer {
  return { blob: buildBlob(MEDIA_TYPES.oci.layer, packed), diffId: digestOf(gunzipSync(packed)) };
}

/** Its history has no CMD step, below which bare trivy would look for no secrets. */
function imageOf(layers: readonly Layer[], label: string): Image {
  const config = {
    os: 'linux',
    architecture: 'amd64',
    config: { Labels: { label } },
    history: layers.map((_, at) => ({ created_by: `RUN step ${at}` })),
    rootfs: { type: 'layers', diff_ids: layers.map(({ diffId }) => diffId) },
  };
  return buildManifest(
    buildBlob(MEDIA_TYPES.oci.config, JSON.stringify(config)),
    layers.map(({ blob }) => blob),
  );
}
