import { parse, type Options } from 'csv-parse/sync';
import { quote, Refusal } from '../errors.js';
import { normalName } from './columns.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A file of one column has no delimiter, so a comma in a URI stays in it. */
const NO_DELIMITER = '\0';
const MOST_LINES_ABOVE = 50;

export interface Header {
  names: string[];
  delimiter: string;
  /** Where the header starts in the text, and its row as a spreadsheet would number it. */
  offset: number;
  row: number;
}

export function csvOptions(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_quotes: true,
    relax_column_count: true,
    trim: true,
  };
}

function firstRecord(text: string, delimiter: string): string[] {
  try {
    return parse(text, { ...csvOptions(delimiter), to: 1 })[0] ?? [];
  } catch {
    return []; // Not with this delimiter.
  }
}

/** Finds the first line that names the key column, below any `sep=` line, title or empty rows. */
export function findHeader(head: string, key: string): Header {
  const declared = /^\s*"?sep=([^\r\n])"?[,;\t ]*(?:\r\n|\n|\r)/i.exec(head);
  const delimiters = declared ? [declared[1]!] : DELIMITERS;
  const lineEnd = /\r\n|\n|\r/g;
  let offset = (lineEnd.lastIndex = declared?.[0].length ?? 0);
  const firstLine = head
    .slice(offset)
    .trimStart()
    .split(/[\r\n]/, 1)[0]!;
  for (let row = declared ? 2 : 1; row <= MOST_LINES_ABOVE; row++) {
    const [best] = delimiters
      .map((delimiter) => ({ delimiter, names: firstRecord(head.slice(offset), delimiter) }))
      .filter(({ names }) => names.some((name) => normalName(name) === normalName(key)))
      .sort((a, b) => b.names.length - a.names.length);
    if (best) return { ...best, delimiter: best.names.length > 1 ? best.delimiter : NO_DELIMITER, offset, row };
    if (!lineEnd.test(head)) break;
    offset = lineEnd.lastIndex;
  }
  throw new Refusal(
    'invalid',
    `The CSV has no header with a column named ${quote(key)}; it begins ${quote(firstLine)}. Add the header, or name ` +
      'the column with "oslc-feed publish --column uri=NAME" or "--uri-template".',
  );
}
