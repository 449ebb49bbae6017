@@ tables
/** The fields of each table. */
export interface Tables {
@tables@
}

export type ByteOrder = "little" | "big";

/** What may be written: members may be left out, and any array of numbers serves for a typed array. */
export type Given<T> = T extends ArrayBufferView
  ? ArrayLike<number> | ArrayLike<bigint>
  : T extends (infer Item)[]
    ? readonly Given<Item>[]
    : T extends object
      ? { [Name in keyof T]?: Given<T[Name]> }
      : T;

export const layout: Readonly<Record<string, unknown>>;
export const enums: {
@enums@
};

/** A file is damaged or of another format, or a value does not fit. */
export class FormatError extends Error {}

export function isUndefined(value: unknown): value is null | undefined;

/** The fields of one table, from the start of the bytes. */
export function decodeTable<T extends keyof Tables>(
  name: T, bytes: ArrayBuffer | ArrayBufferView, byteOrder?: ByteOrder,
): Tables[T];

/** The bytes of one table. Fields that are left out have their defaults. */
export function encodeTable<T extends keyof Tables>(name: T, values: Given<Tables[T]>, byteOrder?: ByteOrder): Uint8Array;

@@ files
/** What `create` gives for each kind of file. */
export interface Records {
@records@
}

/** What reading gives for each kind of file. */
export interface Files {
@files@
}

export type Kind = keyof Files;

/** Where a part lay in its file. An array also has its shape, and the name of its type or table. */
export interface Place {
  offset: number;
  size: number;
  shape?: number[];
  type?: string;
}

/** A new file or record, with the table's defaults. */
export function create<K extends Kind = Kind>(kind?: K): Records[K];

/** Computes again the fields that the table derives from the samples. */
export function update(file: Given<Files[Kind] | Records[Kind]>, kind?: Kind): void;

/** Where a part lay when it was loaded. It is null if the file lacked the part. */
export function placeOf(parts: object, name: string): Place | null;

/** Reads a file's bytes. */
export function decode<K extends Kind = Kind>(bytes: ArrayBuffer | ArrayBufferView, kind?: K): Files[K];

/** The bytes of a file. */
export function encode(file: Given<Files[Kind]>, kind?: Kind): Uint8Array;

/** Reads a path in Node, or a File or Blob anywhere, in either byte order. */
export function load<K extends Kind = Kind>(source: string | Blob, kind?: K): Promise<Files[K]>;

/** The same without the arrays. Such a file cannot be saved. */
export function loadHeader<K extends Kind = Kind>(source: string | Blob, kind?: K): Promise<Files[K]>;

/** Writes a file, in Node. What is at `path` is replaced only on success. */
export function save(path: string, file: Given<Files[Kind]>, kind?: Kind): Promise<void>;
