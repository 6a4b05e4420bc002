import { type Result, warning } from '@hermes/api/diagnosis/result';
import { type Setting, strayVariables } from '@hermes/config/inspect';

export function checkVariables(): Result[] {
  return strayVariables().map(({ name, meant }) =>
    warning('variable', `${name} is not a setting, and is ignored`, `Did you mean ${meant}?`),
  );
}

export function checkPlaceholders(settings: readonly Setting[]): Result[] {
  return settings
    .filter(({ unexpanded }) => unexpanded)
    .map(({ key, origin }) =>
      warning(
        'setting',
        `${key} (${origin}) holds \${...} or $(...), which hermes does not expand`,
        'Write the value itself, or give it by its HERMES_* variable or its _file key.',
      ),
    );
}
