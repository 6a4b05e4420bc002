/**
 * `Progress`, as the server-sent events that come before an answer. `begin` starts a piece of slow work, `status` tells
 * of it, and `end` or `abandon` closes it.
 */
export type NoticeKind = 'note' | 'warning' | 'begin' | 'status' | 'end' | 'abandon';
