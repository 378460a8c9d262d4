function noticeFor({ name, version, licence, texts, contains }) {
  const others = contains.map(
    (other) =>
      `${name} contains code from ${other.name} (${other.licence})${texts.includes(other.text) ? '.' : `:\n\n${other.text}`}`,
  );
  return [`${name} ${version} (${licence})`, ...texts, ...others].join('\n\n');
}

/** The licences of the bundled libraries, as one text. */
export function noticesFor(libraries) {
  const notices = libraries.map(noticeFor).join(`\n\n${'-'.repeat(80)}\n\n`);
  return `Alcove's package includes these libraries. Its build changes some of them.\n\n${notices}\n`;
}
