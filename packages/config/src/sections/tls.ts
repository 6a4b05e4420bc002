import { type Field, refined } from '../schema/field.ts';
import { path } from '../schema/values.ts';
import { formatPath, type Key } from '../sources/origin.ts';

export function certificateFiles(service: string): { cert: Field<string>; key: Field<string> } {
  return {
    cert: path(`PEM certificate chain. With \`key\`, the ${service} serves HTTPS. Both are reloaded when they change.`),
    key: refined(path('PEM private key.'), (value, key) => {
      if (value.includes('-----BEGIN')) throw key.error('must be the path of a file, not the key itself');
      return value;
    }),
  };
}

export function requireBothFiles<Files extends { cert: string; key: string }>(files: Files, key: Key): Files {
  const needs = (name: string): string => `needs ${formatPath(key.at(name).path)} too`;
  if (files.cert !== '' && files.key === '') throw key.at('cert').error(needs('key'));
  if (files.cert === '' && files.key !== '') throw key.at('key').error(needs('cert'));
  return files;
}
