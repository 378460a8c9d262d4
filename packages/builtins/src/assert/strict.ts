import assert from './index.ts';

export default assert.strict;
