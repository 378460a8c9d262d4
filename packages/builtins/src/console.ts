export default { ...console };
