import type { Config } from '@hermes/config';
import { Table } from '../terminal/table.ts';
import { type Line, styled } from '../terminal/text.ts';

export interface Running {
  readonly url: string;
  readonly scanner: boolean;
  readonly consoleUrl: string | null;
  readonly admissionUrl: string | null;
  readonly signInLink: string | null;
  readonly database: string;
}

const EXAMPLE = 'docker.io/library/alpine:latest';

/** Where `serve` listens, and what to try first. */
export function welcome(config: Config, running: Running): Line[] {
  const { host } = new URL(config.server.url || running.url);
  const reachable = host.replace(/^(0\.0\.0\.0|\[::\])(?=:|$)/, 'localhost');
  const pull = `docker pull ${reachable}/${EXAMPLE}`;
  // In a checkout, `npm start` has put no `hermes` on the PATH.
  const program = process.env.npm_package_name === 'hermes' ? 'npm run -s hermes --' : 'hermes';
  const options = config.file === null || process.env.HERMES_CONFIG ? '' : ` --config ${config.file}`;
  const audit = styled('red', 'Audit mode is on: unapproved images are served, and only recorded.');
  const signIn =
    running.signInLink === null
      ? `For a link that signs you in: ${program} console${options}`
      : `Sign in with this link: ${running.signInLink}`;
  const steps = [
    [pull, '# refused, and queued for review'],
    [`${program} list${options}`, '# shows the queue'],
    [`${program} approve${options} ${EXAMPLE}`, '# shows the report, and asks'],
    [pull, '# now it is served'],
  ];
  return [
    '',
    styled('bold', `hermes is listening on ${running.url}`),
    `It uses ${running.database}${running.scanner ? '' : ', and runs no scanner'}.`,
    ...(running.consoleUrl === null ? [] : [`The review console is at ${running.consoleUrl}`]),
    ...(running.consoleUrl === null || config.console.oidc !== null ? [] : [signIn]),
    ...(running.admissionUrl === null ? [] : [`The admission webhook is at ${running.admissionUrl}`]),
    '',
    ...(config.server.mode === 'audit' ? [audit] : ['Try, in another terminal:', ...new Table().lines(steps, '  ')]),
    '',
  ];
}
