// What `alcove` exports on every platform, beside that platform's `Host`.
export type {
  Capabilities,
  CrashEvent,
  EmitOptions,
  EmitResult,
  ErrorCode,
  Gathered,
  Manifest,
  PluginStatus,
  Received,
  RefusalEvent,
  Remote,
  SlotName,
  SlotProps,
  StatusEvent,
} from '@alcove/protocol';
export { AlcoveError } from '@alcove/protocol';
export type { Token } from '@alcove/services';
export { Injectable, token } from '@alcove/services';
export type { ApplicationStorage } from './application-storage.ts';
export type { Grant } from './catalog/ceiling.ts';
export type { ManifestInput } from './catalog/manifest/read.ts';
export type { PluginSource } from './catalog/sources/locate.ts';
export type { LogEntry, Logger } from './diagnostics/logs.ts';
export type { TraceEvent, TraceKind } from './diagnostics/trace.ts';
export type { UsageIncrement } from './diagnostics/usage.ts';
export type { BaseHost as ChildHost } from './host.ts';
export type { BatchResult } from './lifecycle/lifecycle.ts';
export type { PluginFilter, PluginInfo, PluginStats, Plugins } from './lifecycle/list.ts';
export type { Limits } from './limits.ts';
export type {
  ChildHostOptions,
  ConfigureOptions,
  HostOptions,
  ReloadOptions,
  ShutdownOptions,
  StopOptions,
} from './options.ts';
export type { CallOptions, CommandInfo, Commands } from './registries/commands.ts';
export type { Contracts } from './registries/contracts.ts';
export type { Contribution, Contributions } from './registries/contributions.ts';
export type { HookEvent } from './registries/event-dispatch.ts';
export type { HookMiddleware, HostHooks as Hooks } from './registries/hooks.ts';
export type { HostProvider as Provider, PluginIdentity } from './registries/providers.ts';
export type { Drawing, MountedView, ViewInfo, Views, ViewTree } from './registries/views.ts';
export type { ScheduleInfo, Schedules } from './schedules/host-schedules.ts';
export type { EvaluateOptions, Evaluation, EvaluationError } from './snippets/options.ts';
export { sync } from './snippets/sync.ts';
export type { StorageAdapter, StorageWrite } from './storage/adapter.ts';
export { memoryStorage } from './storage/memory.ts';
