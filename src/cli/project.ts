/** `skygate project ...`. */
import { Option, type Command } from 'commander';
import { createProject, MEMBER_TYPES, setMember, type MemberType, type NewProject } from '../access/projects.js';
import { withSession } from './session.js';

export function addProjectCommands(program: Command): void {
  const project = program.command('project').description('manage projects and their members');
  project
    .command('create <name>')
    .description('create a project; with --as, that account becomes its administrator')
    .option('--description <text>', 'what the project is about')
    .option('--instrument <name>', 'the instrument of all its data')
    .option('--privileges <level>', 'the level of new objects: user, project, astro-wise, world or vo')
    .action((name: string, options: Omit<NewProject, 'name'>, command: Command) =>
      withSession(command, async ({ db, caller, print }) => {
        await createProject(db, caller, { ...options, name });
        print({ name }, `Created the project ${name}.`);
      }),
    );
  project
    .command('add-member <project> <user>')
    .description('add a member, or change its type')
    .addOption(new Option('--type <type>', 'what the member may do').choices(MEMBER_TYPES).default('normal'))
    .action((name: string, user: string, { type }: { type: MemberType }, command: Command) =>
      withSession(command, async ({ db, caller, print }) => {
        await setMember(db, caller, name, user, type);
        print({ project: name, user, type }, `${user} is a member of ${name}, of type ${type}.`);
      }),
    );
  project
    .command('remove-member <project> <user>')
    .description('remove a member')
    .action((name: string, user: string, _options: unknown, command: Command) =>
      withSession(command, async ({ db, caller, print }) => {
        await setMember(db, caller, name, user, null);
        print({ project: name, user }, `${user} is no longer a member of ${name}.`);
      }),
    );
}
