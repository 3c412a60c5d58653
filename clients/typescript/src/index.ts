export * from "./gen/plumewatch/v1/evaluation_pb.js";
export * from "./gen/plumewatch/v1/monitoring_pb.js";
export * from "./gen/plumewatch/v1/optimizer_pb.js";
export * from "./gen/plumewatch/v1/placements_pb.js";
export * from "./gen/plumewatch/v1/scenario_store_pb.js";
export * from "./gen/plumewatch/v1/scenarios_pb.js";
export * from "./gen/plumewatch/v1/simulation_pb.js";
