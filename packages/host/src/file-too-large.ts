/** Thrown by a folder or a download that was given a largest size, for a file past it. */
export class FileTooLarge extends Error {}
