// Import this module only with import(). The bundler then leaves it a file of its own, which oclif can import by path.
import type { Command } from '@oclif/core';

export const FILE = import.meta.filename;

/** The commands that oclif is to know. Listing them all here would load them all at every start. */
export const commands: Record<string, Command.Class> = {};
