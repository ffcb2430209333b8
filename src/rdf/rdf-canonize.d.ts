declare module 'rdf-canonize' {
  import type { Quad } from '@rdfjs/types';

  interface Options {
    algorithm: 'RDFC-1.0';
    maxDeepIterations: number;
  }
  const library: {
    canonize: (quads: Quad[], options: Options) => Promise<string>;
    NQuads: { serialize: (quads: Quad[]) => string };
  };
  export default library;
}
