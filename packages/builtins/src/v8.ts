export default { startupSnapshot: { isBuildingSnapshot: (): boolean => false } };
