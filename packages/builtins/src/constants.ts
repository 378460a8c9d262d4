import fs from './fs/index.ts';
import os from './os.ts';

const { errno, signals } = os.constants as Record<string, object>;

export default { ...errno, ...signals, ...fs.constants };
