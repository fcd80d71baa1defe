/** The commands of the access model. */
import type { Command } from 'commander';
import { addProjectCommands } from './project.js';
import { addTokenCommands } from './token.js';
import { addUserCommands } from './user.js';

export function addAccessCommands(program: Command): void {
  for (const add of [addUserCommands, addTokenCommands, addProjectCommands]) add(program);
}
