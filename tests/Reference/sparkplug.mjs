// Sparkplug B payloads by Eclipse Tahu's library. Each line of input is `encode JSON` or `decode HEX`.
import { createInterface } from "node:readline";
import sparkplug from "sparkplug-payload";

const codec = sparkplug.get("spBv1.0");
for await (const line of createInterface({ input: process.stdin })) {
  const argument = line.slice("encode ".length);
  const answer = line.startsWith("encode")
    ? Buffer.from(codec.encodePayload(JSON.parse(argument))).toString("hex")
    : JSON.stringify(codec.decodePayload(Buffer.from(argument, "hex")));
  console.log(`=${answer}`);
}
