import './streams.ts';
import { volume } from './volume.ts';

const {
  fs: _volume,
  FileHandle: _handle,
  ...promises
} = volume.promises as unknown as Record<string, unknown>;

export default promises;
