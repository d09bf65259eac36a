/** The server library. Everything that `@cloudflare/voice` exports is here, under the same name. */
export {
  addSFUTracks,
  createSFUSession,
  createSFUWebSocketAdapter,
  decodeVarint,
  downsample48kStereoTo16kMono,
  encodePayloadToProtobuf,
  encodeVarint,
  extractPayloadFromProtobuf,
  iterateText,
  renegotiateSFUSession,
  SentenceChunker,
  type SFUConfig,
  sfuFetch,
  type TextSource,
  type TranscriptMessage,
  upsample16kMonoTo48kStereo,
  VOICE_PROTOCOL_VERSION,
  type VoiceAudioFormat,
  type VoiceAudioInput,
  type VoiceCompletionOutcome,
  type VoiceCompletionOutcomeCode,
  type VoiceDiagnosticEvent,
  type VoiceDiagnosticsOptions,
  type VoiceModelFinishReason,
  type VoicePipelineMetrics,
  type VoiceRole,
  type VoiceStatus,
  type VoiceTransport,
  type VoiceTransportCloseInfo,
  type VoiceTurnOutcome,
  type VoiceTurnSource,
  WorkersAITTS,
  type WorkersAITTSOptions,
} from "@cloudflare/voice";
export {
  addPronunciations,
  expectAnswer,
  getCaller,
  runInBackground,
  sayNothing,
  setRecording,
  startTurn,
} from "./agent/call-functions.ts";
export { type CallDetails, callDetails } from "./agent/details.ts";
export type { SpeakOptions, VoiceAgentMixinMembers, VoiceInputMixinMembers } from "./agent/members.ts";
export type { VoiceAgentOptions, VoiceInputOptions } from "./agent/options.ts";
export { type CallRoles, callRoles } from "./agent/roles.ts";
export { withVoice, withVoiceInput } from "./agent/with-voice.ts";
export type { CallEnding } from "./conversation/members.ts";
export type { BackgroundTask } from "./conversation/tasks/background.ts";
export { turnDetectorPolicy } from "./pipeline/cascade/own-policies.ts";
export type { VoiceTurnContext } from "./pipeline/members.ts";
export type { SpeechModelBriefing, SpeechModelContext } from "./pipeline/speech-model/members.ts";
export type { CallGrant } from "./protocol/access.ts";
export type { CallerData, CallerIdentity, CallerInfo, ClientData } from "./protocol/caller.ts";
export type { VoiceError, VoiceErrorCode, VoiceErrorStage } from "./protocol/errors.ts";
export type { ToolActivity, VoiceEvent } from "./protocol/events.ts";
export type { VoiceLimits } from "./protocol/limits.ts";
export type {
  ClientMessage as VoiceClientMessage,
  HistoryMessage,
  ServerMessage as VoiceServerMessage,
  VoiceChoices,
  VoiceSettings,
} from "./protocol/messages.ts";
export type { VoiceTurnMetrics } from "./protocol/metrics.ts";
export type { CallReport } from "./protocol/report.ts";
export * from "./providers/index.ts";
export * from "./providers/speech-to-speech/index.ts";
export type { CallAnalysis } from "./reporting/analysis.ts";
export type { Admission } from "./routes/admission.ts";
export { type RouteCallsOptions, routeCalls } from "./routes/calls.ts";
export type { PlacedCall } from "./routes/twilio/dial.ts";
export { type RouteTwilioOptions, routeTwilio } from "./routes/twilio/route.ts";
export { placeCall } from "./telephone/place-call.ts";
export { sendDigits, transferCall } from "./telephone/transfer.ts";
export { englishForms } from "./text/english-forms.ts";
export type { PhoneCall } from "./transports/transport.ts";
export { opusCodec } from "./transports/websocket/opus-codec.ts";
export type { TurnOptions } from "./turns/options.ts";
export type { EndOfTurnPolicy } from "./turns/user/endpointing/policy.ts";
