import { isIPv4 } from "node:net";
import * as grpc from "@grpc/grpc-js";
import { CvarService } from "./gen/index.js";
import { checkNames } from "./options.js";

/** A bearer token, or a function that gives the current one. */
export type Token = string | (() => string | Promise<string>);

/** Each PEM is the content itself, not a path. */
export interface TlsOptions {
  /** The authorities that may sign the server's certificate. Default: Node's. */
  ca?: string | Uint8Array;
  /** The client's own chain, for mutual TLS. */
  certificate?: string | Uint8Array;
  /** The private key of `certificate`. */
  key?: string | Uint8Array;
  /** The name in the server's certificate, if it is not the address's. */
  serverName?: string;
}

export interface ConnectionOptions {
  /** For `https://` and `unix:` addresses. */
  tls?: TlsOptions;
  /** Needs TLS, loopback or a Unix socket. */
  token?: Token;
  /** Tries per call while the server is busy or unreachable, from 1 to 5. Default 4. */
  maxAttempts?: number;
}

// A call is retried only while all that it has sent fits here. A message past the server's size limit does not,
// so of the two meanings of RESOURCE_EXHAUSTED only "busy" is retried.
const retryBufferBytes = 1 << 20;

export function openChannel(address: string, options: ConnectionOptions): grpc.Client {
  const { scheme, target, isLocal } = parse(address);
  if (options.tls && scheme === "http:") {
    throw new TypeError(`tls: ${address} is a clear-text address. Write https://, or leave tls out.`);
  }
  const tls = options.tls ?? (scheme === "https:" ? {} : undefined);
  if (options.token !== undefined && !tls && !isLocal) {
    throw new TypeError(`token: It would travel to ${address} in clear text. Use https://, loopback or a Unix socket.`);
  }
  if (options.token !== undefined && typeof options.token !== "function") {
    bearer(options.token);
  }

  return new grpc.Client(target, tls ? secure(tls) : grpc.credentials.createInsecure(), {
    "grpc.max_receive_message_length": -1,
    ...retryOptions(options.maxAttempts ?? 4),
    // A proxy named in the environment would carry the call, and its token, off this machine.
    ...(isLocal && { "grpc.enable_http_proxy": 0 }),
    ...(tls?.serverName && { "grpc.ssl_target_name_override": tls.serverName }),
  });
}

/** The metadata that carries the token. */
export async function authorization(token: Token | undefined): Promise<grpc.Metadata> {
  const metadata = new grpc.Metadata();
  if (token !== undefined) {
    metadata.set("authorization", bearer(typeof token === "function" ? await token() : token));
  }
  return metadata;
}

function bearer(token: unknown): string {
  if (typeof token !== "string" || !/^[!-~]+$/.test(token)) {
    throw new TypeError('token: Give printable ASCII text, without "Bearer", spaces or a line break.');
  }
  return `Bearer ${token}`;
}

function parse(address: string): { scheme: string; target: string; isLocal: boolean } {
  if (/^unix:./.test(address)) {
    return { scheme: "unix:", target: address, isLocal: true };
  }
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !["http:", "https:"].includes(url.protocol) || url.href !== `${url.origin}/`) {
    throw new TypeError("address: Write it as http://127.0.0.1:50051, https://host:port or unix:/path/to/socket.");
  }
  const host = url.hostname;
  return {
    scheme: url.protocol,
    target: `dns:${host}:${url.port || (url.protocol === "http:" ? 80 : 443)}`,
    isLocal: host === "localhost" || host === "[::1]" || (isIPv4(host) && host.startsWith("127.")),
  };
}

function secure(tls: TlsOptions): grpc.ChannelCredentials {
  checkNames(tls, ["ca", "certificate", "key", "serverName"]);
  if ((tls.certificate === undefined) !== (tls.key === undefined)) {
    throw new TypeError("tls: Mutual TLS needs both certificate and key. Give the two, or neither.");
  }
  const [ca, key, certificate] = (["ca", "key", "certificate"] as const).map((name) => {
    const pem = tls[name] === undefined ? null : Buffer.from(tls[name]);
    if (pem?.includes("-----BEGIN") === false) {
      throw new TypeError(`tls.${name}: It is not in PEM format. Give the file's content, not its path.`);
    }
    return pem;
  });
  return grpc.credentials.createSsl(ca, key, certificate);
}

function retryOptions(maxAttempts: number): grpc.ChannelOptions {
  if (![1, 2, 3, 4, 5].includes(maxAttempts)) {
    throw new RangeError(`maxAttempts: It is ${maxAttempts}. Give 1 to 5, which is as many as gRPC makes.`);
  }
  if (maxAttempts === 1) {
    return { "grpc.enable_retries": 0 };
  }
  const retryPolicy = {
    maxAttempts,
    initialBackoff: "0.1s",
    maxBackoff: "2s",
    backoffMultiplier: 2,
    retryableStatusCodes: ["UNAVAILABLE", "RESOURCE_EXHAUSTED"],
  };
  const config = { methodConfig: [{ name: [{ service: CvarService.typeName }], retryPolicy }] };
  return { "grpc.service_config": JSON.stringify(config), "grpc.per_rpc_retry_buffer_size": retryBufferBytes };
}
