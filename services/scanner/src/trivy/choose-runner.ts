import { openBinary } from './binary.ts';
import { openDocker } from './docker/runner.ts';
import { TrivyUnavailableError } from './errors.ts';
import type { Environment, Runner, TrivyConfig } from './runner.ts';

const WAYS = {
  docker: {
    open: openDocker,
    advice: "start a Docker engine that has or can pull trivy.image (DOCKER_HOST or Docker's context says where)",
  },
  binary: { open: openBinary, advice: 'install trivy (https://trivy.dev) on the PATH or at trivy.binary' },
};

export async function chooseRunner(config: TrivyConfig, env: Environment): Promise<Runner> {
  const { runner } = config.trivy;
  const ways = runner === 'auto' ? [WAYS.docker, WAYS.binary] : [WAYS[runner]];
  const causes: string[] = [];
  for (const { open } of ways) {
    try {
      return await open(config, env);
    } catch (error) {
      if (!(error instanceof TrivyUnavailableError)) throw error;
      causes.push(error.message);
    }
  }
  const advice = [...ways.map((way) => way.advice), ...(runner === 'auto' ? [] : ['set trivy.runner to auto'])];
  throw new TrivyUnavailableError(`cannot run trivy: ${causes.join(', and ')}. Either ${advice.join(', or ')}`);
}
