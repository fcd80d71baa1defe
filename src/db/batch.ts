/** Fixed statements that go to PostgreSQL in one round trip. Once one fails, it skips those that follow. */
import type pg from 'pg';

/** Each connection parses and plans a statement once, and then knows it by its name. */
export interface Prepared {
  readonly name: string;
  readonly text: string;
}

export type Step = readonly [statement: Prepared, values?: readonly string[]];

const preparedOn = new WeakMap<pg.Connection, Set<string>>();

export class Batch implements pg.Submittable {
  /** The first column of the last step's rows, as text. */
  readonly values: Promise<string[]>;
  handleError!: (error: Error) => void;
  private resolve!: (values: string[]) => void;
  private readonly received: string[] = [];
  private prepared = new Set<string>();
  private completed = 0;

  constructor(private readonly steps: readonly Step[]) {
    this.values = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.handleError = reject;
    });
  }

  submit(connection: pg.Connection): void {
    this.prepared = preparedOn.get(connection) ?? this.prepared;
    preparedOn.set(connection, this.prepared);
    connection.stream.cork();
    for (const [{ name, text }, values = []] of this.steps) {
      if (!this.prepared.has(name)) {
        // It may have been parsed in a batch that then failed.
        connection.close({ type: 'S', name }, true);
        connection.parse({ name, text, types: [] }, true);
      }
      connection.bind({ statement: name, values: [...values] }, true);
      connection.execute({}, true);
    }
    connection.sync();
    connection.stream.uncork();
  }

  handleDataRow({ fields }: { fields: string[] }): void {
    if (this.completed === this.steps.length - 1) this.received.push(fields[0]!);
  }

  handleCommandComplete(): void {
    this.prepared.add(this.steps[this.completed++]![0].name);
  }

  handleReadyForQuery(): void {
    this.resolve(this.received);
  }
}
