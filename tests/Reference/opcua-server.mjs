// A real OPC UA server on loopback: opcua-server.mjs PORT PKI_FOLDER NAME... Each line of input is `NAME VALUE STATUS`.
import { createRequire } from "node:module";
import { createInterface } from "node:readline";

// The bridge's copy, so that CI installs this large package once.
const opcua = createRequire(new URL("../../clients/typescript/", import.meta.url))("node-opcua");
const [port, folder, ...names] = process.argv.slice(2);
const certificates = (name) =>
  new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}`, automaticallyAcceptUnknownCertificate: true });

const server = new opcua.OPCUAServer({
  port: Number(port),
  host: "127.0.0.1",
  hostname: "127.0.0.1",
  serverCertificateManager: certificates("server"),
  userCertificateManager: certificates("users"),
  securityModes: [opcua.MessageSecurityMode.SignAndEncrypt],
  securityPolicies: [opcua.SecurityPolicy.Basic256Sha256],
  allowAnonymous: false,
  userManager: { isValidUser: (user, password) => user === "bridge" && password === "test" },
});
await server.initialize();
const { addressSpace } = server.engine;
const { objects } = addressSpace.rootFolder;
const namespace = addressSpace.registerNamespace("urn:plant");
const variables = new Map(
  names.map((name) => [
    name,
    namespace.addVariable({ organizedBy: objects, nodeId: `s=${name}`, browseName: name, dataType: "Float" }),
  ]),
);
const set = (name, value, status) =>
  variables.get(name).setValueFromSource({ dataType: "Float", value: Number(value) }, opcua.StatusCodes[status]);

for (const name of names) set(name, 0.2, "Good");
await server.start();
console.log(`ready ${server.certificateFile}`);
for await (const line of createInterface({ input: process.stdin })) set(...line.split(" "));
await server.shutdown();
