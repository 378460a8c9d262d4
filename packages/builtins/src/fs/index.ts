import { createFsFromVolume } from 'memfs';
import promises from './promises.ts';
import { volume } from './volume.ts';

const fs = createFsFromVolume(volume);
Reflect.deleteProperty(fs, '__vol');

export default Object.assign(fs, { promises });
