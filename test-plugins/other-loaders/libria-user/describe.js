exports.describe = (sum) => `The sum is ${sum}`;
