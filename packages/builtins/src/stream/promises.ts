import stream from './index.ts';

export default stream.promises;
