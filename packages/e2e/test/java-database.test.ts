import { cleanImage, waitFor } from '@hermes/testkit';
import { createDatabase, describeWith } from '@hermes/testkit/vitest';
import { expect, it, onTestFinished } from 'vitest';
import { createHermes } from '../src/hermes.ts';

describeWith(['trivy', 'sample-db'], 'with no Java database', () => {
  it('an image with a jar stays queued, and approve and doctor say why', async () => {
    const database = await createDatabase();
    const hermes = await createHermes({ db: { url: database.url } });
    onTestFinished(() => hermes.stop().then(() => database.drop()));
    hermes.hub.put('library/app', '1', cleanImage({ files: { 'app/library.jar': 'any bytes' } }));
    const refusal = { code: 1, stderr: expect.stringMatching(/there is no Java database.*trivy\.update_db/) };

    expect(await hermes.run('approve --yes docker.io/app:1'), 'with no worker').toMatchObject(refusal);
    await hermes.service('scanner');
    expect(await hermes.run('approve --yes docker.io/app:1'), 'with a worker').toMatchObject(refusal);
    expect(await hermes.json('list')).toMatchObject([{ state: 'queued' }]);
    await waitFor(async () => (await hermes.run('doctor')).stdout.includes('1 image with a jar waits'));
    expect((await hermes.run('doctor')).stdout).toMatch(/warning +trivy +images with a jar wait/);
  });
});
