import { AlcoveError } from '@alcove/protocol';

/** Another start may succeed, because it reads what is stored now. */
export class StorageChanged extends AlcoveError {}
