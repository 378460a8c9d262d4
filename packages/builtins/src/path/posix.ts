import path from './index.ts';

export default path.posix;
