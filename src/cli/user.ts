/** `skygate user ...`. */
import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import { addAccount } from '../access/accounts.js';
import { withSession } from './session.js';

export function addUserCommands(program: Command): void {
  const user = program.command('user').description('manage accounts');
  user
    .command('add <name>')
    .description('add an account')
    .requiredOption('--password-stdin', 'read its password from standard input')
    .action(async (name: string, _options: unknown, command: Command) => {
      const password = await readPassword();
      await withSession(command, async ({ db, caller, print }) => {
        const account = await addAccount(db, caller, name, password);
        print(account, `Added the account ${account.name}.`);
      });
    });
}

async function readPassword(): Promise<string> {
  if (process.stdin.isTTY) console.error('Type the password, then Enter and Ctrl-D.');
  return (await text(process.stdin)).replace(/\r?\n$/, '');
}
