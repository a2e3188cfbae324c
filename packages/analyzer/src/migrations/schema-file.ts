export interface SchemaFile {
  readonly path: string;
  readonly text: string;
  /** Maps each line such as `\i other.sql` to the index of the file that it reads. */
  readonly includes?: Readonly<Record<string, number>>;
}
