import { createFsFromVolume } from 'memfs';
import promises from './promises.ts';
import { ReadStream, WriteStream } from './streams.ts';
import { volume } from './volume.ts';

const functions = Object.entries(createFsFromVolume(volume)).filter(([name]) => !name.startsWith('_'));

export default {
  ...Object.fromEntries(functions),
  constants: promises.constants as object,
  promises,
  ReadStream,
  WriteStream,
  FileReadStream: ReadStream,
  FileWriteStream: WriteStream,
};
