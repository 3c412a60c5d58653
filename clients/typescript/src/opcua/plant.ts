import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { setTimeout } from "node:timers/promises";
import opcua from "node-opcua";
import { ReadingQuality } from "../gen/plumewatch/v1/monitoring_pb.js";
import type { NewReading } from "./outbox.js";
import { type Log, persist } from "./retry.js";

export const securityModes = {
  none: opcua.MessageSecurityMode.None,
  sign: opcua.MessageSecurityMode.Sign,
  encrypt: opcua.MessageSecurityMode.SignAndEncrypt,
};

export interface PlantOptions {
  endpoint: string;
  security: keyof typeof securityModes;
  /** Holds the bridge's own certificate, and the trusted and rejected ones of servers. */
  pkiFolder: string;
  user?: { userName: string; password: string };
  /** OPC UA node IDs, with `ns=INDEX;` or `nsu=URI;`. */
  tags: string[];
  /** A subscription is silent while a value stands still, so every value is also read this often. */
  heartbeatMs: number;
}

export const isNodeId = (tag: string): boolean => /^(ns=\d+;|nsu=[^;]+;)?(i=\d+$|[sgb]=.)/.test(tag);

/** Follows tags on an OPC UA server until the signal stops it. It only subscribes and reads: it never writes or calls. */
export async function followPlant(options: PlantOptions, emit: (reading: NewReading) => void, log: Log, signal: AbortSignal) {
  const certificates = new opcua.OPCUACertificateManager({
    rootFolder: options.pkiFolder,
    automaticallyAcceptUnknownCertificate: false,
  });
  await certificates.initialize();
  const connect = async () => {
    // Not the library's own recovery: starting afresh also covers a server whose namespaces have moved.
    const client = opcua.OPCUAClient.create({
      applicationName: "Plumewatch bridge",
      clientCertificateManager: certificates,
      securityMode: securityModes[options.security],
      securityPolicy: options.security === "none" ? opcua.SecurityPolicy.None : opcua.SecurityPolicy.Basic256Sha256,
      endpointMustExist: false,
      connectionStrategy: { maxRetry: 0 },
    });
    try {
      await client.connect(options.endpoint);
      await follow(client, options, emit, log, signal);
    } finally {
      const time = timestampFromDate(new Date());
      for (const tag of options.tags) emit({ tag, time, quality: ReadingQuality.OFFLINE });
      await client.disconnect();
    }
  };
  await persist("The OPC UA connection", connect, log, signal);
}

async function follow(
  client: opcua.OPCUAClient,
  options: PlantOptions,
  emit: (reading: NewReading) => void,
  log: Log,
  stop: AbortSignal,
): Promise<never> {
  const lost = new AbortController();
  const signal = AbortSignal.any([stop, lost.signal]);
  client.on("connection_lost", () => lost.abort()).on("close", () => lost.abort());
  const session = await client.createSession(
    options.user ? { type: opcua.UserTokenType.UserName, ...options.user } : { type: opcua.UserTokenType.Anonymous },
  );
  const namespaces = await session.readNamespaceArray();
  const items = options.tags.map((tag) => ({ nodeId: nodeIdOf(tag, namespaces), attributeId: opcua.AttributeIds.Value }));

  const subscription = await session.createSubscription2({ requestedPublishingInterval: 250, publishingEnabled: true });
  subscription.on("terminated", () => lost.abort());
  const parameters = { samplingInterval: 250, queueSize: 100, discardOldest: true };
  opcua.ClientMonitoredItemGroup.create(subscription, items, parameters, opcua.TimestampsToReturn.Both).on(
    "changed",
    (_item, value, index) => emit(readingOf(options.tags[index] ?? "", value, value.sourceTimestamp ?? value.serverTimestamp)),
  );

  for (let first = true; ; first = false) {
    // Stamped before the question, so that an answer never postdates a change that it has not seen.
    const asked = new Date();
    const values = await session.read(items);
    for (const [index, value] of values.entries()) {
      const tag = options.tags[index] ?? "";
      emit(readingOf(tag, value, asked));
      if (first && !value.statusCode.isGoodish()) log(`${tag} reads ${value.statusCode.name}.`);
    }
    if (first) log(`Following ${options.tags.length} tags on ${options.endpoint}.`);
    await setTimeout(options.heartbeatMs, undefined, { signal }).catch(() => undefined);
    if (signal.aborted) throw new Error("The connection was lost.");
  }
}

// A tag in a namespace that the server lacks becomes the null node, which reads as unknown and spoils no other.
function nodeIdOf(tag: string, namespaces: string[]): opcua.NodeId {
  const [, uri, rest] = /^nsu=([^;]+);(.*)$/.exec(tag) ?? [];
  if (uri === undefined) return opcua.resolveNodeId(tag);
  return namespaces.includes(uri) ? opcua.resolveNodeId(`ns=${namespaces.indexOf(uri)};${rest}`) : opcua.NodeId.nullNodeId;
}

function readingOf(tag: string, { value, statusCode }: opcua.DataValue, time: Date | null): NewReading {
  const number = numberOf(value);
  return {
    tag,
    time: timestampFromDate(time ?? new Date()),
    value: number,
    // The top two bits are the severity. The others may be set on a good value, as when a queue has overflowed.
    quality: statusCode.value >>> 30 === 0 && Number.isFinite(number) ? ReadingQuality.GOOD : ReadingQuality.BAD,
  };
}

function numberOf(variant: opcua.Variant): number {
  const value: unknown = variant.value;
  if (variant.arrayType !== opcua.VariantArrayType.Scalar) return NaN;
  if (variant.dataType === opcua.DataType.Int64 || variant.dataType === opcua.DataType.UInt64) {
    const [high, low] = value as [number, number];
    return (variant.dataType === opcua.DataType.Int64 ? high | 0 : high) * 2 ** 32 + low;
  }
  if (typeof value !== "number" && typeof value !== "boolean") return NaN;
  // Through its decimal digits, so that a Float of 0.1 is not above a threshold of 0.1.
  return variant.dataType === opcua.DataType.Float ? Number(Number(value).toPrecision(7)) : Number(value);
}
