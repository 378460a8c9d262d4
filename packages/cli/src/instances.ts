import type { Instances } from '@alcove/protocol';
import { Option } from 'commander';

export interface InstancesOptions {
  instances?: Instances;
}

export function instancesOption(): Option {
  return new Option(
    '--instances <form>',
    'send a class instance as its own fields, or as its toJSON',
  ).choices(['fields', 'json']);
}
