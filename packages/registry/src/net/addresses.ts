import dns, { type LookupAddress } from 'node:dns';
import { isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';

const GLOBAL_IPV6 = ipaddr.IPv6.parseCIDR('2000::/3');
// An IPv6-only network reaches every IPv4 host through this prefix.
const NAT64 = ipaddr.IPv6.parseCIDR('64:ff9b::/96');
// Azure serves each machine's own platform endpoint from a public range.
const AZURE_PLATFORM = '168.63.129.16';

/** Whether an IP address is on the public internet. Anything but an address in its usual spelling is not. */
export function isPublicAddress(address: string): boolean {
  const parsed = parseAddress(address);
  if (parsed === null) return false;
  if (parsed instanceof ipaddr.IPv4) return parsed.range() === 'unicast' && parsed.toString() !== AZURE_PLATFORM;
  if (parsed.match(NAT64)) return isPublicAddress(embeddedIn(parsed));
  return parsed.range() === 'unicast' && parsed.match(GLOBAL_IPV6);
}

export function isLoopback(url: URL): boolean {
  return url.hostname === 'localhost' || parseAddress(hostOf(url))?.range() === 'loopback';
}

/** A URL's host name or address, without brackets. `URL` has already turned `0x7f.1` and its like into four decimals. */
export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

export async function addressesOf(host: string): Promise<LookupAddress[]> {
  const family = isIP(host);
  return family === 0 ? dns.promises.lookup(host, { all: true }) : [{ address: host, family }];
}

/** One spelling for each address, and the same one for all the addresses that lead to this machine. */
export function machineOf(address: string): string {
  const parsed = parseAddress(address);
  if (parsed === null) return address;
  if (parsed instanceof ipaddr.IPv6 && parsed.match(NAT64)) return machineOf(embeddedIn(parsed));
  const isOwn = Object.values(networkInterfaces()).some((all) => all?.some((own) => own.address === `${parsed}`));
  return isOwn || ['loopback', 'unspecified'].includes(parsed.range()) ? 'localhost' : `${parsed}`;
}

export function isInNetwork(address: string, cidr: string): boolean {
  const parsed = parseAddress(address);
  if (parsed === null || !ipaddr.isValidCIDR(cidr)) return false;
  const network = ipaddr.parseCIDR(cidr);
  return parsed.kind() === network[0].kind() && parsed.match(network);
}

function embeddedIn(nat64: ipaddr.IPv6): string {
  return nat64.toByteArray().slice(12).join('.');
}

function parseAddress(address: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  if (isIP(address) === 0 || address.includes('%')) return null;
  // ipaddr.js reads the retired form ::a.b.c.d as if it were ::ffff:a.b.c.d, so it gets hex digits only.
  const url = address.includes(':') ? URL.parse(`http://[${address}]`) : null;
  return ipaddr.process(url === null ? address : hostOf(url));
}
