// Stand-ins for the public base images, made of this machine's own programs.
import { chmodSync, existsSync, mkdirSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { mustRun, requireTool, tempDir } from '@hermes/testkit';
import { installedPackage } from '../../../embedded-postgres/src/binaries.ts';

export const STAND_INS = {
  BASE_IMAGE: 'localhost/node-stand-in:test',
  TRIVY_IMAGE: 'localhost/trivy-stand-in:test',
  POSTGRES_IMAGE: 'localhost/postgres-stand-in:test',
  REGISTRY_IMAGE: 'localhost/registry-stand-in:test',
};

export const CERTIFICATES = '/etc/ssl/certs/ca-certificates.crt';
const PATH = 'ENV PATH=/usr/local/bin:/usr/bin:/bin';

// What the official image does with the variables that compose.yaml sets.
export const POSTGRES_ENTRY = `#!/bin/sh -e
data=/var/lib/postgresql/data
if [ $(id -u) = 0 ]; then mkdir -p $data; chown postgres $data; exec su postgres -c "$0"; fi
if [ ! -e $data/PG_VERSION ]; then
  /pg/bin/initdb -D $data --no-sync -E UTF8 -A scram-sha-256 -U $POSTGRES_USER --pwfile $POSTGRES_PASSWORD_FILE
  echo 'host all all all scram-sha-256' >>$data/pg_hba.conf
  echo "create database $POSTGRES_USER" | /pg/bin/postgres --single -D $data postgres
fi
exec /pg/bin/postgres -D $data -F -h '*' -k /tmp
`;

/** A folder of `copies` (a path in the image, and where it is here), `texts`, busybox, and the programs' libraries. */
export async function rootFolder({ copies, texts = {}, programs = [] }) {
  const root = tempDir();
  const place = (path) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  const linked = await Promise.all(programs.map((program) => mustRun('ldd', [program])));
  const libraries = linked.join('').match(/(?<=\s)\/(usr\/)?lib(64)?\/\S+/g) ?? [];
  const all = { ...Object.fromEntries(libraries.map((path) => [path, path])), ...copies };
  for (const [path, source] of Object.entries(all)) await mustRun('cp', ['-RH', source, place(path)]);
  await mustRun('cp', [requireTool('busybox'), place('bin/busybox')]);
  for (const applet of (await mustRun('busybox', ['--list'])).trim().split('\n')) {
    if (!existsSync(place(`bin/${applet}`))) symlinkSync('busybox', place(`bin/${applet}`));
  }
  symlinkSync('/bin/env', place('usr/bin/env'));
  const users = ['root:x:0:0::/root:/bin/sh', 'postgres:x:999:999::/:/bin/sh', 'nobody:x:65534:65534::/:/bin/false'];
  const files = { 'etc/passwd': `${users.join('\n')}\n`, 'etc/group': 'root:x:0:\npostgres:x:999:\n', ...texts };
  for (const [path, text] of Object.entries(files)) writeFileSync(place(path), text, { mode: 0o755 });
  for (const folder of ['tmp', 'root', 'var/lib', 'var/cache']) mkdirSync(place(folder), { recursive: true });
  chmodSync(place('tmp'), 0o1777);
  return root;
}

async function archive(contents) {
  const root = await rootFolder(contents);
  await mustRun('tar', ['--create', '--file', `${root}.tar`, '--directory', root, '.']);
  return `${root}.tar`;
}

export async function importStandIns(engine) {
  const add = async (name, contents, changes) => {
    const words = [PATH, ...changes].flatMap((change) => ['--change', change]);
    await mustRun('docker', ['import', ...words, await archive(contents), name], { env: engine.env });
  };
  const postgres = join(installedPackage(), 'native');
  const npm = join(realpathSync(requireTool('npm')), '../..');
  const registry = requireTool('docker-registry');
  const script = (line) => `#!/bin/sh\nexec ${line}\n`;
  // The build installs its packages from wherever this machine does.
  const packages = (await mustRun('npm', ['config', 'get', 'registry'])).trim();
  await Promise.all([
    add(
      STAND_INS.BASE_IMAGE,
      {
        programs: [process.execPath, join(postgres, 'bin/postgres')],
        copies: { 'usr/local/bin/node': process.execPath, 'usr/local/npm': npm, [CERTIFICATES]: CERTIFICATES },
        texts: {
          'usr/local/bin/npm': script('node /usr/local/npm/bin/npm-cli.js "$@"'),
          'usr/local/bin/npx': script('node /usr/local/npm/bin/npx-cli.js "$@"'),
        },
      },
      [`ENV NODE_EXTRA_CA_CERTS=${CERTIFICATES} npm_config_registry=${packages}`],
    ),
    add(
      STAND_INS.TRIVY_IMAGE,
      { copies: { 'usr/local/bin/trivy': requireTool('trivy'), [CERTIFICATES]: CERTIFICATES } },
      ['ENTRYPOINT ["trivy"]'],
    ),
    add(
      STAND_INS.POSTGRES_IMAGE,
      {
        programs: [join(postgres, 'bin/postgres')],
        copies: { pg: postgres },
        texts: {
          entry: POSTGRES_ENTRY,
          'usr/bin/pg_isready': script('grep -q ready /var/lib/postgresql/data/postmaster.pid'),
        },
      },
      ['ENTRYPOINT ["/entry"]'],
    ),
    add(
      STAND_INS.REGISTRY_IMAGE,
      {
        programs: [registry],
        copies: { 'usr/bin/registry': registry },
        texts: { 'etc/registry.yml': '{ version: 0.1, http: { addr: ":5000" }, storage: { filesystem: {} } }' },
      },
      ['ENTRYPOINT ["registry", "serve", "/etc/registry.yml"]'],
    ),
  ]);
}
