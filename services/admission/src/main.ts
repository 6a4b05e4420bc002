import { runService } from '@hermes/config/service';
import { startAdmission } from './start.ts';

await runService((config, logger) => {
  const addr = config.admission.addr ?? { host: undefined, port: 8443 };
  return startAdmission({ ...config, admission: { ...config.admission, addr } }, logger);
});
