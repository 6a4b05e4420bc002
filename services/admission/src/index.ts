export { type RunningAdmission, startAdmission } from './start.ts';
