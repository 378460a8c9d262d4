// What `alcove build` makes of an imported stylesheet, image or font.
declare module '*.module.css' {
  const classes: Record<string, string>;
  export default classes;
}
declare module '*.css' {
  const value: string;
  export default value;
}
declare module '*.svg' {
  const value: string;
  export default value;
}
declare module '*.png' {
  const value: string;
  export default value;
}
declare module '*.jpg' {
  const value: string;
  export default value;
}
declare module '*.gif' {
  const value: string;
  export default value;
}
declare module '*.webp' {
  const value: string;
  export default value;
}
declare module '*.woff2' {
  const value: string;
  export default value;
}
declare module '*?url' {
  const value: string;
  export default value;
}
declare module '*?raw' {
  const value: string;
  export default value;
}
declare module '*?inline' {
  const value: string;
  export default value;
}
