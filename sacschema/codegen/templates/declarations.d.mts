/** What `create` gives for each kind of file. */
export interface Records {
@records@
}

/** What reading gives for each kind of file. */
export interface Files {
@files@
}

export type Kind = keyof Files;

export const layout: Readonly<Record<string, unknown>>;
export const enums: {
@enums@
};

/** A file is damaged or of another format, or a value does not fit. */
export class FormatError extends Error {}

export function isUndefined(value: unknown): value is null | undefined;

/** A new file or record, with the table's defaults. */
export function create<K extends Kind = Kind>(kind?: K): Records[K];

/** Reads a file's bytes. */
export function decode<K extends Kind = Kind>(bytes: ArrayBuffer | ArrayBufferView, kind?: K): Files[K];

/** The bytes of a file. */
export function encode(file: Files[Kind], kind?: Kind): Uint8Array;

/** Reads a path in Node, or a File or Blob anywhere, in either byte order. */
export function load<K extends Kind = Kind>(source: string | Blob, kind?: K): Promise<Files[K]>;

/** The same without the arrays. Such a file cannot be saved. */
export function loadHeader<K extends Kind = Kind>(source: string | Blob, kind?: K): Promise<Files[K]>;

/** Writes a file, in Node. What is at `path` is replaced only on success. */
export function save(path: string, file: Files[Kind], kind?: Kind): Promise<void>;
