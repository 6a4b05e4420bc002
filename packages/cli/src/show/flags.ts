import { Flags } from '@oclif/core';

export const BRIEF_FLAG = Flags.boolean({ summary: "Show the briefing alone, without trivy's table." });

export const DETAIL_FLAGS = {
  full: Flags.boolean({
    summary: "On a terminal, first show trivy's table and the uncut briefing in the pager.",
    exclusive: ['brief'],
  }),
  brief: BRIEF_FLAG,
};
