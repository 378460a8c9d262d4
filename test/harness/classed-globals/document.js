// The globals that a plugin's document has besides those of a worker, by why they give it no way out.
// The classes are model-labelled, from each name's purpose and from trying doubtful ones in the real sandboxes.

export const DOCUMENT = {
  // Known gaps, which docs/security.md lists. A new frame or a link element can reach WebRTC or DNS. The
  // clipboard can be written after a gesture. A worklet runs where no watchdog sees it. Speech goes to the
  // system's voices, some of which are remote.
  knownGaps: `
    AudioWorklet AudioWorkletNode CSS Clipboard ClipboardItem HTMLFrameElement HTMLIFrameElement
    HTMLLinkElement SpeechSynthesis SpeechSynthesisErrorEvent SpeechSynthesisEvent SpeechSynthesisUtterance
    SpeechSynthesisVoice Worklet navigator.clipboard speechSynthesis`,

  // They would load or send something, and the frame's policy refuses any URL but `blob:` and `data:`.
  network: `
    Audio CSSFontFaceRule CSSImportRule ChapterInformation FetchLaterResult HTMLAudioElement HTMLBaseElement
    HTMLEmbedElement HTMLFencedFrameElement HTMLFormElement HTMLImageElement HTMLMediaElement
    HTMLObjectElement HTMLScriptElement HTMLSourceElement HTMLStyleElement HTMLTrackElement HTMLVideoElement
    Image MediaMetadata MediaSession SVGFEImageElement SVGImageElement SVGScriptElement SVGStyleElement
    SVGUseElement XMLHttpRequestProgressEvent XSLTProcessor fetchLater navigator.mediaSession
    navigator.sendBeacon`,

  // Other windows, dialogs and navigation. The sandbox's flags, its opaque origin and the outer frame's
  // policy refuse them, and a plugin that replaces its document is ended.
  navigation: `
    BeforeInstallPromptEvent DocumentPictureInPicture DocumentPictureInPictureEvent HTMLAnchorElement
    HTMLAreaElement HTMLMetaElement History LaunchParams LaunchQueue Location NavigateEvent Navigation
    NavigationActivation NavigationCurrentEntryChangeEvent NavigationDestination NavigationHistoryEntry
    NavigationPrecommitController NavigationTransition Presentation PresentationAvailability
    PresentationConnection PresentationConnectionAvailableEvent PresentationConnectionCloseEvent
    PresentationConnectionList PresentationReceiver PresentationRequest SVGAElement alert closed confirm
    documentPictureInPicture frameElement frames history launchQueue length moveBy moveTo navigation
    navigator.presentation navigator.registerProtocolHandler navigator.unregisterProtocolHandler open opener
    parent print prompt requestResize resizeBy resizeTo setResizable top`,

  // An opaque origin is refused storage and cookies. Alcove gives a document its own `localStorage` and
  // `sessionStorage`, in memory.
  storage: `
    CookieChangeEvent CookieStore CookieStoreManager SQLTransaction Storage StorageEvent cookieStore
    localStorage navigator.webkitPersistentStorage navigator.webkitTemporaryStorage openDatabase
    sessionStorage showDirectoryPicker showOpenFilePicker showSaveFilePicker webkitIndexedDB`,

  // Devices, sensors, accounts, payment and on-device models. They need a permission or a policy that the
  // frame is not given. With them are the objects that only they give out.
  permission: `
    AbsoluteOrientationSensor Accelerometer AuthenticatorAssertionResponse AuthenticatorAttestationResponse
    AuthenticatorResponse BrowserCaptureMediaStreamTrack CaptureController Credential CredentialsContainer
    DeviceMotionEvent DeviceMotionEventAcceleration DeviceMotionEventRotationRate DeviceOrientationEvent
    DigitalCredential FederatedCredential FontData Geolocation GeolocationCoordinates GeolocationPosition
    GeolocationPositionError GravitySensor Gyroscope HTMLCameraElement HTMLGeolocationElement
    HTMLMicrophoneElement HTMLUserMediaElement IdentityCredential IdentityCredentialError IdentityProvider
    ImageCapture InputDeviceInfo Keyboard KeyboardLayoutMap LanguageDetector LanguageModel
    LinearAccelerationSensor MIDIAccess MIDIConnectionEvent MIDIInput MIDIInputMap MIDIMessageEvent
    MIDIOutput MIDIOutputMap MIDIPort MediaDeviceInfo MediaDevices NavigatorManagedData OTPCredential
    OrientationSensor OverconstrainedError OverconstrainedErrorEvent PasswordCredential PaymentAddress
    PaymentManager PaymentMethodChangeEvent PaymentRequest PaymentRequestUpdateEvent PaymentResponse Profiler
    PublicKeyCredential RelativeOrientationSensor ScreenDetailed ScreenDetails Sensor SensorErrorEvent
    SpeechGrammar SpeechGrammarList SpeechRecognition SpeechRecognitionErrorEvent SpeechRecognitionEvent
    SpeechRecognitionPhrase Summarizer Translator WakeLock WakeLockSentinel XRAnchor XRAnchorSet
    XRBoundedReferenceSpace XRCPUDepthInformation XRCamera XRCompositionLayer XRCubeLayer XRCylinderLayer
    XRDOMOverlayState XRDepthInformation XREquirectLayer XRFrame XRHand XRHitTestResult XRHitTestSource
    XRInputSource XRInputSourceArray XRInputSourceEvent XRInputSourcesChangeEvent XRJointPose XRJointSpace
    XRLayer XRLayerEvent XRLightEstimate XRLightProbe XRPlane XRPlaneSet XRPose XRProjectionLayer XRQuadLayer
    XRRay XRReferenceSpace XRReferenceSpaceEvent XRRenderState XRRigidTransform XRSession XRSessionEvent
    XRSpace XRSubImage XRSystem XRTransientInputHitTestResult XRTransientInputHitTestSource XRView
    XRViewerPose XRViewport XRVisibilityMaskChangeEvent XRWebGLBinding XRWebGLDepthInformation XRWebGLLayer
    XRWebGLSubImage getScreenDetails navigator.credentials navigator.geolocation
    navigator.getInstalledRelatedApps navigator.getUserMedia navigator.keyboard navigator.managed
    navigator.mediaDevices navigator.mozGetUserMedia navigator.requestMIDIAccess navigator.wakeLock
    navigator.webkitGetUserMedia navigator.xr queryLocalFonts webkitSpeechGrammar webkitSpeechGrammarList
    webkitSpeechRecognition webkitSpeechRecognitionError webkitSpeechRecognitionEvent`,

  // They act for a site, or for an installed application, and an opaque origin is neither: advertising,
  // badges and sign-in status.
  forASite: `
    Fence FencedFrameConfig NavigatorLogin ProtectedAudience fence navigator.adAuctionComponents
    navigator.canLoadAdAuctionFencedFrame navigator.clearAppBadge navigator.clearOriginJoinedAdInterestGroups
    navigator.createAuctionNonce navigator.deprecatedReplaceInURN
    navigator.deprecatedRunAdAuctionEnforcesKAnonymity navigator.deprecatedURNToURL
    navigator.getInterestGroupAdAuctionData navigator.joinAdInterestGroup navigator.leaveAdInterestGroup
    navigator.login navigator.protectedAudience navigator.runAdAuction navigator.setAppBadge
    navigator.updateAdInterestGroups`,

  // They work only on something that the sandbox lacks: a peer connection, a licence server, an endpoint for
  // reports, or a handler of the embedding program.
  needsAnother: `
    CrashReportContext MediaEncryptedEvent MediaKeyError MediaKeyMessageEvent MediaKeySession
    MediaKeyStatusMap MediaKeySystemAccess MediaKeys MediaStreamEvent RTCCertificate RTCDTMFSender
    RTCDTMFToneChangeEvent RTCDataChannelEvent RTCDtlsTransport RTCError RTCErrorEvent RTCIceCandidate
    RTCIceTransport RTCPeerConnectionIceErrorEvent RTCPeerConnectionIceEvent RTCRtpReceiver
    RTCRtpScriptTransform RTCRtpSender RTCRtpTransceiver RTCSctpTransport RTCSessionDescription
    RTCStatsReport RTCTrackEvent UserMessageHandler UserMessageHandlersNamespace WebKitNamespace crashReport
    navigator.requestMediaKeySystemAccess`,

  // They give only what the user picks, drops, pastes or presses, or act only after a gesture in the frame.
  byTheUser: `
    ClipboardChangeEvent ClipboardEvent DataTransfer DataTransferItem DataTransferItemList EyeDropper
    FileSystem FileSystemDirectoryEntry FileSystemDirectoryReader FileSystemEntry FileSystemFileEntry Gamepad
    GamepadButton GamepadEvent GamepadHapticActuator GamepadPose PictureInPictureEvent PictureInPictureWindow
    RemotePlayback navigator.getGamepads navigator.vibrate`,

  // They play, mix and record what the plugin already has.
  soundAndVideo: `
    AnalyserNode AudioBuffer AudioBufferSourceNode AudioContext AudioDestinationNode AudioListener AudioNode
    AudioParam AudioParamMap AudioPlaybackStats AudioProcessingEvent AudioScheduledSourceNode AudioSinkInfo
    AudioTrack AudioTrackList BaseAudioContext BiquadFilterNode BlobEvent BufferedChangeEvent
    CanvasCaptureMediaStream CanvasCaptureMediaStreamTrack ChannelMergerNode ChannelSplitterNode
    ConstantSourceNode ConvolverNode DataCue DelayNode DynamicsCompressorNode GainNode IIRFilterNode
    ManagedMediaSource ManagedSourceBuffer MediaController MediaElementAudioSourceNode MediaError
    MediaRecorder MediaRecorderErrorEvent MediaStream MediaStreamAudioDestinationNode
    MediaStreamAudioSourceNode MediaStreamTrackAudioSourceNode MediaStreamTrackAudioStats
    MediaStreamTrackEvent MediaStreamTrackGenerator MediaStreamTrackProcessor MediaStreamTrackVideoStats
    OfflineAudioCompletionEvent OfflineAudioContext OscillatorNode PannerNode PeriodicWave
    ScriptProcessorNode StereoPannerNode TextTrack TextTrackCue TextTrackCueList TextTrackList TimeRanges
    VTTCue VTTRegion VideoPlaybackQuality VideoTrack VideoTrackList WaveShaperNode webkitMediaStream`,

  // They tell of the browser, the screen or the frame itself, or are left over from old browsers and do
  // nothing.
  facts: `
    BarProp BatteryManager CSPViolationReportBody DevicePosture EventCounts External FeaturePolicy
    InputDeviceCapabilities InstallTrigger IntegrityViolationReportBody InteractionContentfulPaint
    LargestContentfulPaint LayoutShift LayoutShiftAttribution MimeType MimeTypeArray Navigator
    NotRestoredReasonDetails NotRestoredReasons PerformanceElementTiming PerformanceEventTiming
    PerformanceLongAnimationFrameTiming PerformanceLongTaskTiming PerformanceNavigation
    PerformanceNavigationTiming PerformancePaintTiming PerformanceScriptTiming PerformanceSoftNavigation
    PerformanceTiming PerformanceTimingConfidence PermissionsPolicy Plugin PluginArray Scheduling Screen
    ScreenOrientation TaskAttributionTiming Viewport VisibilityStateEntry VisualViewport
    WindowControlsOverlay captureEvents chrome clientInformation credentialless devicePixelRatio external
    fullScreen innerHeight innerWidth locationbar menubar mozInnerScreenX mozInnerScreenY navigator.buildID
    navigator.cookieEnabled navigator.cpuPerformance navigator.devicePosture navigator.doNotTrack
    navigator.getAutoplayPolicy navigator.getBattery navigator.ink navigator.javaEnabled
    navigator.maxTouchPoints navigator.mimeTypes navigator.oscpu navigator.pdfViewerEnabled navigator.plugins
    navigator.productSub navigator.scheduling navigator.taintEnabled navigator.userActivation
    navigator.vendor navigator.vendorSub navigator.virtualKeyboard navigator.webdriver
    navigator.windowControlsOverlay netscape offscreenBuffering originAgentCluster outerHeight outerWidth
    pageXOffset pageYOffset personalbar releaseEvents screen screenLeft screenTop screenX screenY scrollbars
    status statusbar styleMedia toolbar updateCommands viewport visualViewport`,

  // The events of its own document, and their handlers.
  events: `
    AnimationEvent AnimationPlaybackEvent BeforeUnloadEvent CharacterBoundsUpdateEvent CommandEvent
    CompositionEvent ContentVisibilityAutoStateChangeEvent DragEvent FocusEvent FormDataEvent HashChangeEvent
    InputEvent InterestEvent KeyEvent KeyboardEvent MediaQueryListEvent MouseEvent MouseScrollEvent
    OverflowEvent PageRevealEvent PageSwapEvent PageTransitionEvent PointerEvent PopStateEvent
    PopupBlockedEvent ScrollAreaEvent SnapEvent SubmitEvent TextEvent TextFormatUpdateEvent TextUpdateEvent
    TimeEvent ToggleEvent Touch TouchEvent TouchList TrackEvent TransitionEvent UIEvent
    VirtualKeyboardGeometryChangeEvent WheelEvent WindowControlsOverlayGeometryChangeEvent event onabort
    onafterprint onanimationcancel onanimationend onanimationiteration onanimationstart onappinstalled
    onauxclick onbeforeinput onbeforeinstallprompt onbeforematch onbeforeprint onbeforetoggle onbeforeunload
    onbeforexrselect onblur oncancel oncanplay oncanplaythrough onchange onclick onclose oncommand
    oncontentvisibilityautostatechange oncontextlost oncontextmenu oncontextrestored oncopy oncuechange oncut
    ondblclick ondevicemotion ondeviceorientation ondeviceorientationabsolute ondrag ondragend ondragenter
    ondragexit ondragleave ondragover ondragstart ondrop ondurationchange onemptied onended onfocus
    onformdata ongamepadconnected ongamepaddisconnected ongotpointercapture onhashchange oninput oninvalid
    onkeydown onkeypress onkeyup onload onloadeddata onloadedmetadata onloadstart onlostpointercapture
    onmousedown onmouseenter onmouseleave onmousemove onmouseout onmouseover onmouseup onmousewheel
    onmozfullscreenchange onmozfullscreenerror onpagehide onpagereveal onpageshow onpageswap onpaste onpause
    onplay onplaying onpointercancel onpointerdown onpointerenter onpointerleave onpointermove onpointerout
    onpointerover onpointerrawupdate onpointerup onpopstate onprogress onratechange onreset onresize onscroll
    onscrollend onscrollsnapchange onscrollsnapchanging onsearch onsecuritypolicyviolation onseeked onseeking
    onselect onselectionchange onselectstart onslotchange onstalled onstorage onsubmit onsuspend ontimeupdate
    ontoggle ontransitioncancel ontransitionend ontransitionrun ontransitionstart onunload onvolumechange
    onwaiting onwebkitanimationend onwebkitanimationiteration onwebkitanimationstart
    onwebkitmouseforcechanged onwebkitmouseforcedown onwebkitmouseforceup onwebkitmouseforcewillbegin
    onwebkittransitionend onwheel`,

  // The styles, layout and animation of its own document.
  styles: `
    Animation AnimationEffect AnimationTimeline AnimationTrigger CSSAnimation CSSConditionRule
    CSSContainerRule CSSCounterStyleRule CSSFontFaceDescriptors CSSFontFeatureValuesRule
    CSSFontPaletteValuesRule CSSFunctionDeclarations CSSFunctionDescriptors CSSFunctionRule CSSGroupingRule
    CSSKeyframeRule CSSKeyframesRule CSSLayerBlockRule CSSLayerStatementRule CSSMarginRule CSSMediaRule
    CSSMozDocumentRule CSSNamespaceRule CSSNestedDeclarations CSSPageDescriptors CSSPageRule
    CSSPositionTryDescriptors CSSPositionTryRule CSSPositionValue CSSPrimitiveValue CSSPropertyRule
    CSSPseudoElement CSSRule CSSRuleList CSSScopeRule CSSStartingStyleRule CSSStyleDeclaration
    CSSStyleProperties CSSStyleRule CSSStyleSheet CSSSupportsRule CSSTransition CSSValue CSSValueList
    CSSViewTransitionRule CanvasRenderingContext2D Counter DOMRectList DocumentTimeline Highlight
    HighlightRegistry IdleDeadline IntersectionObserver IntersectionObserverEntry KeyframeEffect MediaList
    MediaQueryList PaintRequest PaintRequestList RGBColor Rect ResizeObserver ResizeObserverEntry
    ResizeObserverSize ScrollTimeline StylePropertyMap StyleSheet StyleSheetList TimelineTrigger
    TimelineTriggerRange TimelineTriggerRangeList ViewTimeline ViewTransition ViewTransitionTypeSet
    WebKitCSSMatrix WebKitPoint cancelIdleCallback getComputedStyle getDefaultComputedStyle matchMedia
    requestIdleCallback scroll scrollBy scrollByLines scrollByPages scrollMaxX scrollMaxY scrollTo scrollX
    scrollY webkitCancelAnimationFrame webkitCancelRequestAnimationFrame webkitConvertPointFromNodeToPage
    webkitConvertPointFromPageToNode webkitRequestAnimationFrame`,

  // The nodes, text, selection and focus of its own document. Whatever an element loads is under the same
  // policy.
  ownDocument: `
    AbstractRange Attr CDATASection CaretPosition CharacterData CloseWatcher Comment CustomElementRegistry
    CustomStateSet DOMError DOMImplementation DOMParser DOMStringMap DOMTokenList DelegatedInkTrailPresenter
    Document DocumentFragment DocumentType EditContext Element ElementInternals FragmentDirective
    HTMLAllCollection HTMLBRElement HTMLBodyElement HTMLButtonElement HTMLCanvasElement HTMLCollection
    HTMLDListElement HTMLDataElement HTMLDataListElement HTMLDetailsElement HTMLDialogElement
    HTMLDirectoryElement HTMLDivElement HTMLDocument HTMLElement HTMLFieldSetElement HTMLFontElement
    HTMLFormControlsCollection HTMLFrameSetElement HTMLHRElement HTMLHeadElement HTMLHeadingElement
    HTMLHtmlElement HTMLInputElement HTMLLIElement HTMLLabelElement HTMLLegendElement HTMLMapElement
    HTMLMarqueeElement HTMLMenuElement HTMLMeterElement HTMLModElement HTMLOListElement HTMLOptGroupElement
    HTMLOptionElement HTMLOptionsCollection HTMLOutputElement HTMLParagraphElement HTMLParamElement
    HTMLPictureElement HTMLPreElement HTMLProgressElement HTMLQuoteElement HTMLSelectElement
    HTMLSelectedContentElement HTMLSlotElement HTMLSpanElement HTMLTableCaptionElement HTMLTableCellElement
    HTMLTableColElement HTMLTableElement HTMLTableRowElement HTMLTableSectionElement HTMLTemplateElement
    HTMLTextAreaElement HTMLTimeElement HTMLTitleElement HTMLUListElement HTMLUnknownElement Ink
    MathMLElement MathMLMathElement MutationObserver MutationRecord NamedNodeMap Node NodeFilter NodeIterator
    NodeList NodeRange OpaqueRange Option ProcessingInstruction RadioNodeList Range SVGAngle
    SVGAnimateElement SVGAnimateMotionElement SVGAnimateTransformElement SVGAnimatedAngle SVGAnimatedBoolean
    SVGAnimatedEnumeration SVGAnimatedInteger SVGAnimatedLength SVGAnimatedLengthList SVGAnimatedNumber
    SVGAnimatedNumberList SVGAnimatedPreserveAspectRatio SVGAnimatedRect SVGAnimatedString
    SVGAnimatedTransformList SVGAnimationElement SVGCircleElement SVGClipPathElement
    SVGComponentTransferFunctionElement SVGDefsElement SVGDescElement SVGElement SVGEllipseElement
    SVGFEBlendElement SVGFEColorMatrixElement SVGFEComponentTransferElement SVGFECompositeElement
    SVGFEConvolveMatrixElement SVGFEDiffuseLightingElement SVGFEDisplacementMapElement
    SVGFEDistantLightElement SVGFEDropShadowElement SVGFEFloodElement SVGFEFuncAElement SVGFEFuncBElement
    SVGFEFuncGElement SVGFEFuncRElement SVGFEGaussianBlurElement SVGFEMergeElement SVGFEMergeNodeElement
    SVGFEMorphologyElement SVGFEOffsetElement SVGFEPointLightElement SVGFESpecularLightingElement
    SVGFESpotLightElement SVGFETileElement SVGFETurbulenceElement SVGFilterElement SVGForeignObjectElement
    SVGGElement SVGGeometryElement SVGGradientElement SVGGraphicsElement SVGLength SVGLengthList
    SVGLineElement SVGLinearGradientElement SVGMPathElement SVGMarkerElement SVGMaskElement SVGMatrix
    SVGMetadataElement SVGNumber SVGNumberList SVGPathElement SVGPathSeg SVGPathSegArcAbs SVGPathSegArcRel
    SVGPathSegClosePath SVGPathSegCurvetoCubicAbs SVGPathSegCurvetoCubicRel SVGPathSegCurvetoCubicSmoothAbs
    SVGPathSegCurvetoCubicSmoothRel SVGPathSegCurvetoQuadraticAbs SVGPathSegCurvetoQuadraticRel
    SVGPathSegCurvetoQuadraticSmoothAbs SVGPathSegCurvetoQuadraticSmoothRel SVGPathSegLinetoAbs
    SVGPathSegLinetoHorizontalAbs SVGPathSegLinetoHorizontalRel SVGPathSegLinetoRel
    SVGPathSegLinetoVerticalAbs SVGPathSegLinetoVerticalRel SVGPathSegList SVGPathSegMovetoAbs
    SVGPathSegMovetoRel SVGPatternElement SVGPoint SVGPointList SVGPolygonElement SVGPolylineElement
    SVGPreserveAspectRatio SVGRadialGradientElement SVGRect SVGRectElement SVGSVGElement SVGSetElement
    SVGStopElement SVGStringList SVGSwitchElement SVGSymbolElement SVGTSpanElement SVGTextContentElement
    SVGTextElement SVGTextPathElement SVGTextPositioningElement SVGTitleElement SVGTransform SVGTransformList
    SVGUnitTypes SVGViewElement SVGViewSpec Sanitizer Selection ShadowRoot StaticRange Text TextFormat
    TreeWalker ValidityState VirtualKeyboard WebKitMutationObserver Window XMLDocument XMLSerializer
    XPathEvaluator XPathExpression XPathResult blur customElements document find focus getSelection stop
    webkitURL window`,
};
