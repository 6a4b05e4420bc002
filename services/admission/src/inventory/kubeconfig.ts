import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Config } from '@hermes/config';
import { HermesError, messageOf, objectOf, objectsOf, quoted, textOf } from '@hermes/core';
import { KubeConfig } from '@kubernetes/client-node/dist/config.js';
import { parse } from 'yaml';

export type ClusterSettings = Config['inventory']['clusters'][number];

export function loadKubeConfig({ kubeconfig, context }: ClusterSettings): KubeConfig {
  const config = new KubeConfig();
  if (kubeconfig === '') {
    if (!process.env.KUBERNETES_SERVICE_HOST) throw new HermesError('it has no kubeconfig, and hermes is not in a pod');
    config.loadFromCluster();
    return config;
  }
  try {
    config.loadFromFile(kubeconfig);
  } catch (error) {
    // A parser's message goes on to quote the file, which holds secrets.
    throw new HermesError(
      `cannot read ${kubeconfig}: ${(error as NodeJS.ErrnoException).code ?? messageOf(error).split('\n')[0]}`,
    );
  }
  if (context !== '') config.setCurrentContext(context);
  if (!config.getCurrentCluster()) {
    throw new HermesError(
      `${kubeconfig} has no ${context === '' ? 'current context' : `context ${quoted(context)}`} with a cluster`,
    );
  }
  useTokenFile(config, kubeconfig);
  return config;
}

/** The client passes over a user's `tokenFile`. Once that token expires, the watcher starts over and reads it again. */
function useTokenFile(config: KubeConfig, file: string): void {
  const users = objectsOf(objectOf(parse(readFileSync(file, 'utf8'), { prettyErrors: false })).users);
  const current = config.getCurrentUser();
  const tokenFile = textOf(objectOf(users.find(({ name }) => name === current?.name)?.user).tokenFile);
  if (current === null || tokenFile === null) return;
  config.users = [{ ...current, token: readFileSync(resolve(dirname(file), tokenFile), 'utf8').trim() }];
}
