import { HttpsAgent } from './http/agent.ts';
import { client } from './http/client.ts';

export default client(HttpsAgent);
