import { randomBytes } from 'node:crypto';
import { readSecretFile } from '@hermes/config';
import { HermesError, UsageError } from '@hermes/core';
import { createRoles, loginOf, ROLE_NAMES, type RoleName } from '@hermes/db';
import { Flags } from '@oclif/core';
import { HermesCommand } from '../../base/command.ts';
import { adoptRules } from '../../base/rules.ts';
import { Table } from '../../terminal/table.ts';

export default class Roles extends HermesCommand {
  static override summary =
    'Make the database logins for the gateway, the scanner, CI, reviewers, the console and admission.';
  static override description =
    `Migrates the database as "db migrate" does, makes whichever of hermes_gateway, hermes_scanner, hermes_ci, hermes_reviewer, hermes_console and hermes_admission is missing, and gives each exactly its rights. It then checks them, and if one is wrong it changes nothing and names the statement that mends it. Run it as the database's owner, who needs CREATEROLE to make a login or set its password. It can be run again at any time.

A password comes from GATEWAY_DB_PASSWORD, SCANNER_DB_PASSWORD, CI_DB_PASSWORD, REVIEWER_DB_PASSWORD, CONSOLE_DB_PASSWORD or ADMISSION_DB_PASSWORD, or from the file that the same name with _FILE gives. Otherwise a login keeps its password, and a new one gets a random one, which is printed once.`;
  static override examples = [
    'hermes db roles',
    {
      description: 'Unattended, with no password in the output:',
      command: 'GATEWAY_DB_PASSWORD_FILE=/run/secrets/gateway hermes db roles --no-generate',
    },
    { description: 'A new password for CI:', command: 'hermes db roles --rotate ci' },
  ];
  static override flags = {
    'no-generate': Flags.boolean({ summary: 'Leave a new login with no password if none is given.' }),
    rotate: Flags.option({
      options: ROLE_NAMES,
      summary: `Generate a new password for this role (${ROLE_NAMES.join(', ')}). May repeat.`,
      helpValue: 'ROLE',
      multiple: true,
      exclusive: ['no-generate'],
    })(),
  };

  protected async execute(): Promise<object> {
    const { flags } = await this.parse(Roles);
    const given = new Map(ROLE_NAMES.map((role) => [role, givenPassword(role)]));
    const both = flags.rotate?.find((role) => given.get(role));
    if (both) throw new UsageError(`${variableOf(both)} gives a password, so leave out --rotate ${both}`);

    return this.withDatabase(flags, async ({ config, direct: { database } }) => {
      const { db } = database;
      if (database.location.embedded) {
        throw new HermesError('only its own user can reach the embedded database; see: hermes db copy --help');
      }
      const outcomes = await createRoles(db, (role, isNew) => {
        const generates = flags.rotate?.includes(role) || (isNew && !flags['no-generate']);
        return given.get(role) ?? (generates ? randomBytes(24).toString('hex') : null);
      });
      const roles = outcomes.map(({ role, created, password }) => {
        const origin = given.get(role) ? 'given' : password ? 'generated' : created ? 'none' : 'kept';
        return {
          login: loginOf(role),
          created,
          password_is: origin,
          password: origin === 'generated' ? password : null,
        };
      });
      const rows = roles.map((each) => [
        each.login,
        each.created ? 'created' : 'existed',
        each.password ?? `(${each.password_is})`,
      ]);
      this.output.print(...new Table(['LOGIN', 'STATUS', 'PASSWORD']).lines(rows));
      for (const role of ROLE_NAMES.filter((each) => !outcomes.some(({ role }) => role === each))) {
        const login = loginOf(role);
        this.output.warn(
          `This login may not create ${login}. If you need it, have an administrator run "CREATE ROLE ${login} LOGIN", and run this again.`,
        );
      }
      if (roles.some(({ password }) => password))
        this.output.note('Store the passwords now: they are not shown again.');
      if (outcomes.some(({ password, hashed }) => password !== null && !hashed)) {
        this.output.warn(
          'This host takes no hashed password, so it was sent the passwords themselves, and may log them.',
        );
      }
      await adoptRules(db, config, this.output);
      return { roles };
    });
  }
}

function variableOf(role: RoleName): string {
  return `${role.toUpperCase()}_DB_PASSWORD`;
}

function givenPassword(role: RoleName): string | null {
  const name = variableOf(role);
  const [value, file] = [process.env[name], process.env[`${name}_FILE`]];
  if (value && file) throw new UsageError(`set either ${name} or ${name}_FILE, not both`);
  const password = file ? readSecretFile(file, `the file that ${name}_FILE names`) : value || null;
  // Clients differ in how they prepare anything else for SCRAM, so some could not log in.
  if (password !== null && !/^[ -~]+$/.test(password)) {
    throw new UsageError(`the password from ${name}${file ? '_FILE' : ''} must be one line of printable ASCII`);
  }
  return password;
}
