// The admission image's health check: /healthz answers at admission.addr.
import { askLocalGateway, localUrl } from '../../../packages/cli/src/base/ask-gateway.ts';
import { checkHealth } from './check.ts';

await checkHealth(async ({ admission: { addr, tls } }) => {
  const url = `${localUrl({ addr: addr ?? { host: undefined, port: 8443 }, tls })}/healthz`;
  const { status } = await askLocalGateway(url);
  if (status !== 200) throw new Error(`${url} answered ${status}`);
});
