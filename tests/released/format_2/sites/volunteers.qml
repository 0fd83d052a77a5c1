<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="graduatedSymbol" attr="volunteers" graduatedMethod="GraduatedSize">
    <ranges>
      <range lower="0.0" upper="0.0" label="about 1 volunteer" render="true" symbol="0" />
    </ranges>
    <symbols>
      <symbol type="marker" alpha="1" clip_to_extent="1" name="0">
        <layer class="SimpleMarker" enabled="1">
          <Option type="Map">
            <Option name="name" value="circle" type="QString" />
            <Option name="size" value="4.00" type="QString" />
            <Option name="size_unit" value="MM" type="QString" />
            <Option name="outline_color" value="255,255,255,200" type="QString" />
            <Option name="outline_width" value="0.1" type="QString" />
            <Option name="outline_width_unit" value="MM" type="QString" />
            <Option name="outline_style" value="solid" type="QString" />
            <Option name="color" value="20,39,78,220" type="QString" />
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <layerGeometryType>0</layerGeometryType>
</qgis>
