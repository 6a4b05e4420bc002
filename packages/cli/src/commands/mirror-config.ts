import { type ServerSettings, settingsOf } from '@hermes/api/shapes/settings';
import { loadConfig } from '@hermes/config';
import { DOCKER_HUB, resolveRegistry, UsageError } from '@hermes/core';
import { Args, Flags } from '@oclif/core';
import { findApi } from '../base/api-credentials.ts';
import { HermesCommand } from '../base/command.ts';
import { RUNTIMES } from '../mirrors/runtimes.ts';

const WELL_KNOWN = [
  DOCKER_HUB,
  'gcr.io',
  'ghcr.io',
  'mcr.microsoft.com',
  'public.ecr.aws',
  'quay.io',
  'registry.k8s.io',
];

export default class MirrorConfig extends HermesCommand {
  static override summary =
    "Print a runtime's configuration for pulling through hermes, with no fallback to the origin.";
  static override description =
    `The file goes to stdout, and where to put it to stderr. Docker has no such configuration, and the command says what to do instead. It needs no database.`;
  static override examples = [
    'hermes mirror-config containerd --url https://hermes.example > /etc/containerd/certs.d/_default/hosts.toml',
    { description: 'With the URL from server.url:', command: 'hermes mirror-config podman --registry nvcr.io' },
  ];
  static override args = {
    runtime: Args.string({
      description: 'containerd, podman (also for CRI-O), k3s or docker.',
      options: Object.keys(RUNTIMES),
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = {
    url: Flags.string({ summary: 'The gateway, as nodes reach it. Otherwise server.url.', helpValue: 'URL' }),
    'ca-file': Flags.string({ summary: "The path, on a node, of the gateway's private CA.", helpValue: 'PATH' }),
    registry: Flags.string({
      summary: 'For podman: a registry to cover, beside the configured and the best-known ones. May repeat.',
      helpValue: 'HOST',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
    }),
  };

  protected async execute(): Promise<object> {
    const { args, flags } = await this.parse(MirrorConfig);
    const gateway = await this.#describeGateway(flags);
    const url = gatewayUrl(flags.url ?? gateway.gatewayUrl);
    const caFile = flags['ca-file'] ?? null;
    if (caFile !== null && !/^\/\P{C}+$/u.test(caFile)) throw new UsageError('--ca-file must be an absolute path');
    const registries = registriesOf(gateway, flags.registry ?? []);
    const { file, notes } = RUNTIMES[args.runtime as keyof typeof RUNTIMES]({ url, registries, caFile });

    this.output.print(...(file?.lines ?? notes));
    if (file !== null) this.output.note('', `Save this as ${file.path} on each node.`, ...notes);
    if (gateway.mode === 'audit') this.output.warn('server.mode is audit, so hermes serves unapproved images');
    const content = file && `${file.lines.join('\n')}\n`;
    return { runtime: args.runtime, path: file?.path ?? null, content, notes: notes.join('\n') };
  }

  async #describeGateway(flags: { config?: string | undefined }): Promise<ServerSettings> {
    const config = await loadConfig({ path: flags.config });
    // A file that says where the gateway is needs no server.
    if (config.server.url !== '' || (await findApi(config)) === null) return settingsOf(config, config.aliases);
    return this.withSession(flags, (session) => session.settings());
  }
}

/** Never quotes the text, which may hold a password. */
function gatewayUrl(text: string): URL {
  if (text === '') throw new UsageError('say where nodes reach the gateway: give --url, or set server.url');
  const url = /^https?:\/\/\S+$/i.test(text) ? URL.parse(text) : null;
  if (url === null) throw new UsageError('--url must be a URL that starts with https:// or http://');
  if (url.href !== url.origin + url.pathname) throw new UsageError('--url must hold no login, query or fragment');
  return url;
}

function registriesOf({ aliases, defaultRegistry, registries }: ServerSettings, more: readonly string[]): string[] {
  const named = more.map((text) => resolveRegistry(text, new Map(Object.entries(aliases))));
  // No image path can spell an IPv6 address.
  const all = [...WELL_KNOWN, defaultRegistry, ...registries, ...named].filter((host) => host[0] !== '[');
  return [...new Set(all)].sort();
}
