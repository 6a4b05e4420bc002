import { parseHttpUrl } from '../schema/addresses.ts';
import { type Field, list, parsed, refined, section } from '../schema/field.ts';
import { duration, path, requiredText, text } from '../schema/values.ts';

function source(name: string, fallback: string): Field<string> {
  return parsed(
    text(`Where workers download ${name} while \`trivy.update_db\` is on, or \`off\`.`, fallback),
    (url) => {
      if (url !== 'off') parseHttpUrl(url);
      return url;
    },
  );
}

export const feeds = section(
  'What is known to be exploited, and what is likely to be. See [exploits.md](exploits.md).',
  {
    kev_url: source('KEV', 'https://www.cisa.gov/sites/default/files/feeds/known_exploited_vulnerabilities.json'),
    kev_file: path('A file that workers read instead of `kev_url`.'),
    epss_url: source('EPSS', 'https://epss.empiricalsecurity.com/epss_scores-current.csv.gz'),
    epss_file: path('A file that workers read instead of `epss_url`.'),
    max_age: duration('A feed that was published longer ago is stale.', '14d', { min: 1 }),
  },
);

export const vex = list(
  'OpenVEX files, whose statements [hide findings](exploits.md#vex).',
  refined(requiredText('A file.'), (file, key) => key.resolvePath(file)),
);
