// The failures that the page tells apart. Each message names the cause and the cure.

/** The link is gone or useless. Connecting again may mend it. */
export class LinkLost extends Error {}

/** The user must give the node's key. */
export class KeyNeeded extends Error {}
