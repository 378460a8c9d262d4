// The bundled libraries as a CycloneDX list. It has no time or serial number, so the same inputs give the same bytes.

function npmPurl(name, version) {
  const path = name.split('/').map(encodeURIComponent).join('/');
  return `pkg:npm/${path}${version ? `@${encodeURIComponent(version)}` : ''}`;
}

function component({ name, version, licence, purl = npmPurl(name, version) }) {
  const licenses = [licence.includes(' ') ? { expression: licence } : { license: { id: licence } }];
  return { type: 'library', name, version, purl, licenses };
}

function bundledComponent(library) {
  const own = component(library);
  const ancestors = library.contains.map(component);
  return { 'bom-ref': own.purl, ...own, ...(ancestors.length > 0 && { pedigree: { ancestors } }) };
}

/** `manifest` is the package's own. What it installs as dependencies is left out, because npm lists those. */
export function sbomFor({ name, version, license }, libraries) {
  const root = bundledComponent({ name, version, licence: license, contains: [] });
  const components = libraries.map(bundledComponent);
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.6',
    version: 1,
    metadata: { component: root },
    components,
    dependencies: [{ ref: root.purl, dependsOn: components.map(({ purl }) => purl) }],
  };
}
