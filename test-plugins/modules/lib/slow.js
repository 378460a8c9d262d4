export const awaited = await new Promise((resolve) => setTimeout(resolve, 10, 'at last'));
