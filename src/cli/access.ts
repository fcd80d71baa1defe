/** The commands of the access model. */
import type { Command } from 'commander';
import { addMydbCommands } from './mydb.js';
import { addObjectCommands } from './object.js';
import { addProjectCommands } from './project.js';
import { addSqlCommands } from './sql.js';
import { addStateCommands } from './state.js';
import { addTokenCommands } from './token.js';
import { addUserCommands } from './user.js';

export function addAccessCommands(program: Command): void {
  const groups = [
    addStateCommands,
    addObjectCommands,
    addUserCommands,
    addTokenCommands,
    addProjectCommands,
    addMydbCommands,
    addSqlCommands,
  ];
  for (const add of groups) add(program);
}
