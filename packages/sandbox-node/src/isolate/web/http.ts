// It sets up the reading of bodies, which `request.js` looks for as it loads.
import 'undici/lib/web/fetch/response.js';

export { FormData } from 'undici/lib/web/fetch/formdata.js';
export { Headers } from 'undici/lib/web/fetch/headers.js';
export { Request } from 'undici/lib/web/fetch/request.js';
export { Response } from 'undici/lib/web/fetch/response.js';
