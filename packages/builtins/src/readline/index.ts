import promises from './promises.ts';

export default { ...promises, promises };
