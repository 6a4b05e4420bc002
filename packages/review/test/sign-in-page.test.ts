import { loadManifestBytes } from '@hermes/db';
import { expect, onTestFinished, test } from 'vitest';
import { connectRegistries, refreshVisibility } from '../src/index.ts';
import { amd64, startReview } from './setup.ts';

test('a repository that begins to show strangers a sign-in page is private, if a login can read it', async () => {
  const w = await startReview({
    registry: { auth: 'bearer', public: true, users: { hermes: 'secret' } },
    login: { username: 'hermes', password: 'secret' },
  });
  const { digest } = w.push('app:1', amd64());
  await w.approve('app:1');
  const page = { status: 200, headers: { 'content-type': 'text/html' }, body: '<html>Please sign in</html>' };
  w.registry.intercept(({ repository, user }) => (repository === 'app' && user === null ? page : undefined));

  // A process that has just started has not met the registry's challenge.
  const registries = connectRegistries(w.config, { isTrusted: async () => false, env: {} });
  onTestFinished(() => registries.close());
  const { image } = await loadManifestBytes(w.db, w.nameOf('app:1'), digest);
  expect(await refreshVisibility({ db: w.db, registries }, w.nameOf('app:1'), { id: image.id, digest })).toBe(
    'private',
  );
});
