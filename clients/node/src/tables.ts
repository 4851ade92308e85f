// Reads tables of numbers, refusing whatever would need a guess, and encodes them in bulk.
import { endianness } from "node:os";
import type { DescField, Message } from "@bufbuild/protobuf";
import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { invalid } from "./errors.js";
import { describe, isList } from "./messages.js";

/** A finite copy of the numbers, row by row, from an array of rows or a flat typed array. */
export function readTable(assets: readonly string[], rows: unknown, field: string): Float64Array {
  if (!isList(assets) || assets.length === 0) {
    throw invalid("assets", `It is ${describe(assets)}. Give a list of names, in the order of the columns.`);
  }
  const width = assets.length;
  if (!isList(rows) || rows.length === 0) {
    throw invalid(field, `It is ${describe(rows)}. Give at least one row of numbers.`);
  }

  const isFlat = ArrayBuffer.isView(rows);
  if (isFlat && rows.length % width !== 0) {
    throw invalid(field, `${rows.length} numbers do not make whole rows. Give ${width} a row, one for each asset.`);
  }
  const values = new Float64Array(isFlat ? rows.length : rows.length * width);
  for (let row = 0; row * width < values.length; row++) {
    const [source, start] = isFlat ? [rows, row * width] : [rows[row], 0];
    if (!isList(source) || (!isFlat && source.length !== width)) {
      throw invalid(field, `Row ${row} is ${describe(source)}. Give a list with a number for each of ${width} assets.`);
    }
    for (let column = 0; column < width; column++) {
      const value = source[start + column];
      if (typeof value !== "number" || !Number.isFinite(value)) {
        const where = `${describe(assets[column])} in row ${row}`;
        throw invalid(field, `${where} is ${describe(value)}. Drop that row or asset, or supply a finite number.`);
      }
      values[row * width + column] = value;
    }
  }
  return values;
}

/** Adds numbers to a `repeated double` field as ready-made bytes, which protobuf copies whole when it encodes. */
export function attach(message: Message, field: DescField, values: Float64Array): void {
  if (values.length > 0) {
    const bytes = Buffer.from(values.buffer, values.byteOffset, values.byteLength);
    const data = new BinaryWriter().bytes(endianness() === "LE" ? bytes : Buffer.from(bytes).swap64()).finish();
    message.$unknown = [...(message.$unknown ?? []), { no: field.number, wireType: WireType.LengthDelimited, data }];
  }
}
