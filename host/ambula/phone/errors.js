// The failures that the page tells apart. Each message names the cause and the cure.

/** The link is gone or useless. Connecting again may mend it. */
export class LinkLost extends Error {}

/** The user must give the node's key. */
export class KeyNeeded extends Error {}

/** The node holds a log or an unfinished recording, to be saved first. `subject` is whose, if that is known. */
export class HasEarlierData extends Error {
  constructor(isLog, subject) {
    super("The node holds samples from before. Connect again to save them.");
    Object.assign(this, { isLog, subject });
  }
}

/** The phone's sensors are absent, refused or silent, which browsers do not always tell apart. */
export class NoMotion extends Error {
  message =
    "No motion readings arrive. On an iPhone, quit the browser, open this page again and choose Allow. " +
    "On Android, allow Motion sensors in the site's settings.";
}
