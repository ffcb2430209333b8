declare module 'rdf-canonize' {
  import type { Quad } from '@rdfjs/types';

  interface Options {
    algorithm: 'RDFC-1.0';
    maxWorkFactor?: number;
    signal?: AbortSignal;
  }
  const library: { canonize: (quads: Quad[], options: Options) => Promise<string> };
  export default library;
}
