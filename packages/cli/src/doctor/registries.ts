import { checkQuota } from '@hermes/api/diagnosis/quotas';
import { broken, ok, type Result, warning } from '@hermes/api/diagnosis/result';
import type { Config } from '@hermes/config';
import { DOCKER_HUB, messageOf } from '@hermes/core';
import type { RegistryClient } from '@hermes/registry';
import { connectRegistries, isRegistryError, nullIfNotFound, withOwnAccess } from '@hermes/review';

const TIMEOUT = 10_000;
// It need not exist: a registry checks a login before it looks for the name.
const REPOSITORY = 'hermes/doctor';
// Docker keeps this image for asking about the quota.
const HUB_QUOTA_REPOSITORY = 'ratelimitpreview/test';

/** Dials the listed registries, and no other. */
export async function checkRegistries(config: Config): Promise<Result[]> {
  let client: RegistryClient;
  try {
    client = connectRegistries(config, { isTrusted: async () => false, timeout: TIMEOUT });
  } catch (error) {
    return [broken('registries', messageOf(error), 'Correct the registries section, or the proxy variables.')];
  }
  try {
    const results = config.registries.map(async (registry) => {
      const result = await checkRegistry(client, registry);
      return result.status === 'broken' ? [result] : [result, ...(await askForQuota(client, registry.host))];
    });
    return (await Promise.all(results)).flat();
  } finally {
    await client.close();
  }
}

/** Most registries have none. `checkRegistry` has already said what is wrong with one that fails here. */
async function askForQuota(client: RegistryClient, registry: string): Promise<Result[]> {
  const place = { registry, repository: registry === DOCKER_HUB ? HUB_QUOTA_REPOSITORY : REPOSITORY };
  const quota = await withOwnAccess(client, place, (repository) => repository.readQuota('latest')).catch(() => null);
  return quota === null ? [] : [checkQuota(registry, quota, 'for this machine')];
}

async function checkRegistry(
  client: RegistryClient,
  { host, username, password }: Config['registries'][number],
): Promise<Result> {
  const check = `registry ${host}`;
  const place = { registry: host, repository: REPOSITORY };
  try {
    const { authorization } = await client.exchange(place, username === '' ? null : { username, password }, {
      actions: ['pull'],
    });
    // With no token service, only a request shows whether the password is right.
    if (authorization?.startsWith('Basic ')) {
      await client.repository(place, { kind: 'configured' }).headManifest('latest').catch(nullIfNotFound);
    }
    return ok(
      check,
      username === '' || authorization === null
        ? 'it answers'
        : `it answers, and does not refuse the login ${username}`,
    );
  } catch (error) {
    if (isRegistryError(error, 'rate-limited'))
      return warning(check, error.message, 'Wait, or give hermes a login with a higher limit.');
    if (!isRegistryError(error, 'denied', 'not-found')) {
      return broken(
        check,
        messageOf(error),
        'Check its host, url and ca_file under registries, and HTTPS_PROXY and NO_PROXY.',
      );
    }
    if (username === '') return ok(check, 'it answers, and wants a login, of which its entry has none');
    if (error.status === 401)
      return broken(check, `it refuses the login ${username}`, 'Correct its username and password under registries.');
    return ok(check, `it answers, but would not say whether the login ${username} is right`);
  }
}
