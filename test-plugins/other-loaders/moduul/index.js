module.exports = { default: { execute: (text) => text.toUpperCase() } };
