import { Flags } from '@oclif/core';

export const FILE_FLAGS = {
  file: Flags.string({
    char: 'f',
    summary:
      'Read the images from Kubernetes YAML or JSON, a compose file, a list of names or a folder; "-" is stdin. May repeat.',
    helpValue: 'FILE',
    multiple: true,
    multipleNonGreedy: true,
  }),
  'env-file': Flags.string({
    summary: "Read compose's variables from this file, in the place of .env. May repeat.",
    helpValue: 'FILE',
    multiple: true,
    multipleNonGreedy: true,
  }),
};
