import type { Parameter } from "../../../statement/text-dialect.js";
import { ignore } from "../../../support/objects.js";
import type { Outcome, RowSink, Wire } from "../wire.js";
import { Preparation, Run, type SocketStatement } from "./commands.js";
import {
  Capability,
  hasCapability,
  startCommand,
  type Command,
  type PrivateClient,
} from "./private-client.js";
import * as requests from "./requests.js";

/** The fast path: fromsql writes the requests and reads the answers, and mysql2 only frames them. */
export class SocketWire implements Wire<SocketStatement> {
  readonly #client: PrivateClient;
  readonly #hasAttributes: boolean;
  /** The request that was sent last, which may still be waiting for its answer. */
  #last: Command | undefined;
  #failure: Error | undefined;

  constructor(client: PrivateClient) {
    this.#client = client;
    this.#hasAttributes = hasCapability(client, Capability.attributes);
  }

  prepare(text: string): Promise<SocketStatement> {
    return this.#send(new Preparation(requests.prepareRequest(text)));
  }

  execute(
    statement: SocketStatement,
    params: readonly Parameter[],
    sink?: RowSink,
  ): Promise<Outcome> {
    const request = requests.executeRequest(statement.id, params, this.#hasAttributes);
    return this.#send(new Run(request, statement, sink));
  }

  close({ id }: SocketStatement): void {
    this.#client.addCommand({
      execute(_packet, client) {
        startCommand(client, requests.closeRequest(id));
        return true;
      },
      onResult: ignore,
    });
  }

  async runScript(text: string): Promise<Outcome> {
    const request = requests.queryRequest(text, this.#hasAttributes);
    if (!text.includes(";") || hasCapability(this.#client, Capability.severalStatements))
      return this.#run(request);
    await this.#run(requests.severalStatementsRequest(true)).catch(ignore);
    try {
      return await this.#run(request);
    } finally {
      await this.#run(requests.severalStatementsRequest(false)).catch(ignore);
    }
  }

  ping(): Promise<Outcome> {
    return this.#run(requests.pingRequest());
  }

  abort(error: Error): void {
    this.#failure = error;
    this.#last?.onResult(error);
  }

  #run(request: Buffer): Promise<Outcome> {
    return this.#send(new Run(request));
  }

  #send<Result>(command: Command & { done: Promise<Result> }): Promise<Result> {
    if (this.#failure) command.onResult(this.#failure);
    else this.#client.addCommand((this.#last = command));
    return command.done;
  }
}
